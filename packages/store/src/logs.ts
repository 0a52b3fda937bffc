import type { Page } from "@plumbline/contracts/routes/common";
import type { LogFilter, LogOptions } from "@plumbline/contracts/routes/logs";
import { adoptBlob } from "./adoption.ts";
import type { Blobs, StagedBlob, StoredBlob } from "./blobs.ts";
import { optionsText, takeTurns } from "./database.ts";
import type { Database, Transaction } from "./database.ts";
import { ensureDevice } from "./devices.ts";
import type { Job, Log, Prisma } from "./generated/client.ts";
import { insertJob } from "./jobs.ts";
import { readPage } from "./pages.ts";
import type { JobQueue } from "./queue.ts";

export interface NewLog {
  serial: string | null;
  name: string;
  options: LogOptions;
  content: StagedBlob;
  simulated?: boolean;
  requestId?: string;
}

export interface SavedLog {
  log: Log;
  /** False if this serial already had these bytes. */
  created: boolean;
  /** For `queue.add`, after the commit. */
  jobs: Job[];
}

const WITH_INSPECTION = {
  inspectionJob: { select: { status: true, error: true, result: { select: { document: true } } } },
} satisfies Prisma.LogInclude;

export type LogRow = Prisma.LogGetPayload<{ include: typeof WITH_INSPECTION }>;
export type LogWithContent = Log & { content: StoredBlob };

/** The same bytes for the same serial stay one log, which takes the new options and is inspected again. */
export async function saveLog(transaction: Transaction, upload: NewLog): Promise<SavedLog> {
  const { serial, name, content, simulated, requestId } = upload;
  const { sha256, bytes } = content;
  const options = optionsText(upload.options);
  await takeTurns(transaction, `log ${sha256}`);
  const earlier = await transaction.log.findFirst({ where: { sha256, serial } });
  if (earlier?.options === options) return { log: earlier, created: false, jobs: [] };

  // Where no date is given, the inspection puts in the log's own.
  const recordedAt = new Date(upload.options.recordedAt ?? earlier?.createdAt ?? Date.now());
  if (serial !== null && !earlier) await ensureDevice(transaction, serial, simulated);
  const { id } =
    earlier ??
    (await transaction.log.create({ data: { serial, name, bytes, sha256, options, simulated, recordedAt } }));
  if (!earlier) await adoptBlob(transaction, content, { logId: id });

  const inspection = await insertJob(transaction, {
    type: "inspection",
    lane: "quick",
    logIds: [id],
    options: upload.options,
    internal: true,
    requestId,
  });
  if (earlier?.inspectionJobId) await transaction.job.deleteMany({ where: { id: earlier.inspectionJobId } });
  const log = await transaction.log.update({
    where: { id },
    data: { options, recordedAt, inspectionJobId: inspection.id },
  });
  return { log, created: !earlier, jobs: [inspection] };
}

export class Logs {
  constructor(
    private readonly db: Database,
    private readonly blobs: Blobs,
    private readonly queue: JobQueue,
  ) {}

  /** Takes over the staged content: it is adopted or discarded. */
  async save(upload: NewLog): Promise<SavedLog> {
    let saved: SavedLog | undefined;
    try {
      saved = await this.db.$transaction((transaction) => saveLog(transaction, upload));
      this.queue.add(saved.jobs);
      return saved;
    } finally {
      if (!saved?.created) await this.blobs.discard(upload.content.id);
    }
  }

  /** As if its bytes were sent again with these options. False if there is no such log. */
  async replaceOptions(id: string, options: LogOptions, requestId?: string): Promise<boolean> {
    const saved = await this.db.$transaction(async (transaction) => {
      const log = await transaction.log.findUnique({ where: { id }, include: { content: true } });
      if (!log?.content) return null;
      const content = { ...log.content, sha256: log.sha256, bytes: Number(log.bytes) };
      return saveLog(transaction, { serial: log.serial, name: log.name, options, content, requestId });
    });
    if (saved) this.queue.add(saved.jobs);
    return saved !== null;
  }

  find(id: string): Promise<LogRow | null> {
    return this.db.log.findUnique({ where: { id }, include: WITH_INSPECTION });
  }

  /** Those that exist, by id. */
  async withContent(ids: string[]): Promise<Map<string, LogWithContent>> {
    if (ids.length === 0) return new Map();
    const logs = await this.db.log.findMany({ where: { id: { in: ids } }, include: { content: true } });
    return new Map(logs.flatMap(({ content, ...log }) => (content ? [[log.id, { ...log, content }]] : [])));
  }

  /** Newest first. */
  list({ serial, sha256, ...query }: LogFilter): Promise<Page<LogRow>> {
    return readPage(
      query,
      (log) => log.id,
      (take, after) =>
        this.db.log.findMany({
          where: { serial, sha256, id: { lt: after } },
          orderBy: { id: "desc" },
          include: WITH_INSPECTION,
          take,
        }),
    );
  }

  /** Takes the log's inspection and cached downloads with it. The results of users' jobs stay. */
  delete(id: string): Promise<boolean> {
    return this.db.$transaction(async (transaction) => {
      await transaction.job.deleteMany({ where: { internal: true, logIds: { has: id } } });
      return (await transaction.log.deleteMany({ where: { id } })).count > 0;
    });
  }
}
