import type { Page } from "@plumbline/contracts/routes/common";
import type { LogFilter, LogOptions } from "@plumbline/contracts/routes/logs";
import { adoptBlob } from "./blobs.ts";
import type { Blobs, StagedBlob, StoredBlob } from "./blobs.ts";
import { inTransaction, newId, optionsText, takeTurns } from "./database.ts";
import type { Database } from "./database.ts";
import type { Log, Prisma } from "./generated/client.ts";
import { holdDevices } from "./history.ts";
import { readPage } from "./pages.ts";
import type { Pool } from "./pool.ts";
import type { JobQueue, QueueEntry } from "./queue.ts";
import { FIRST_AS_LIST } from "./sql.ts";
import type { Sql } from "./sql.ts";

export interface NewLog {
  serial: string | null;
  name: string;
  options: LogOptions;
  content: StagedBlob;
  simulated?: boolean;
  requestId?: string;
  /** Puts its inspection off for this long, in which a job that reads the log anyway may do it. */
  inspectWithinS?: number;
}

export interface SavedLog {
  log: Omit<Log, "bytes">;
  /** False if this serial already had these bytes. */
  created: boolean;
  /** For `queue.add`, after the commit. */
  jobs: QueueEntry[];
}

const WITH_INSPECTION = {
  inspectionJob: { select: { status: true, error: true, result: { select: { document: true } } } },
} satisfies Prisma.LogInclude;

export type LogRow = Prisma.LogGetPayload<{ include: typeof WITH_INSPECTION }>;
export type LogWithContent = Log & {
  content: StoredBlob;
  /** No worker has taken up its inspection. */
  uninspected: boolean;
};

/** The same bytes for the same serial stay one log, which takes the new options and is inspected again. */
export async function saveLog(transaction: Sql, upload: NewLog): Promise<SavedLog> {
  const { serial, name, content, simulated = false, requestId = null, inspectWithinS } = upload;
  const { sha256, bytes } = content;
  const options = optionsText(upload.options);
  await (serial === null ? takeTurns(transaction, `log ${sha256}`) : holdDevices(transaction, [serial]));
  const [earlier] = await transaction.$queryRaw<(Log | undefined)[]>`
    SELECT * FROM logs WHERE sha256 = ${sha256} AND serial IS NOT DISTINCT FROM ${serial}`;
  if (earlier?.options === options) return { log: earlier, created: false, jobs: [] };

  const [id, jobId] = [earlier?.id ?? newId(), newId()];
  // Where no date is given, the inspection puts in the log's own.
  const recordedAt = new Date(upload.options.recordedAt ?? earlier?.createdAt ?? Date.now());
  const retryAt = inspectWithinS ? new Date(Date.now() + 1000 * inspectWithinS) : null;
  const [log] = await transaction.$queryRaw<Log[]>`
    WITH device AS (INSERT INTO devices (serial, simulated) SELECT ${serial}::text, ${simulated}
        WHERE ${serial}::text IS NOT NULL ON CONFLICT DO NOTHING),
      inspection AS (INSERT INTO jobs (id, type, lane, "logIds", options, internal, "requestId", "retryAt")
        VALUES (${jobId}, 'inspection', 'quick', ${[id]}::text[], ${options}, true, ${requestId}, ${retryAt}))
    INSERT INTO logs (id, serial, name, bytes, sha256, options, simulated, "recordedAt", "inspectionJobId")
    VALUES (${id}, ${serial}, ${name}, ${bytes}, ${sha256}, ${options}, ${simulated}, ${recordedAt}, ${jobId})
    ON CONFLICT (id) DO UPDATE
      SET options = excluded.options, "recordedAt" = excluded."recordedAt", "inspectionJobId" = excluded."inspectionJobId"
    RETURNING *`;
  if (!earlier) await adoptBlob(transaction, content, { logId: id });
  else await transaction.$executeRaw`DELETE FROM jobs WHERE id = ${earlier.inspectionJobId}`;
  const jobs = retryAt ? [] : [{ id: jobId, attempts: 0, type: "inspection", lane: "quick" } as const];
  return { log, created: !earlier, jobs };
}

export class Logs {
  constructor(
    private readonly db: Database,
    private readonly pool: Pool,
    private readonly blobs: Blobs,
    private readonly queue: JobQueue,
  ) {}

  /** Takes over the staged content: it is adopted or discarded. */
  async save(upload: NewLog): Promise<SavedLog> {
    let saved: SavedLog | undefined;
    try {
      saved = await inTransaction(this.pool, (transaction) => saveLog(transaction, upload));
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
    const { rows } = await this.pool.query<LogWithContent>(
      `SELECT log.*, json_build_object('id', blob.id, 'bytes', blob.bytes, 'chunks', blob.chunks) AS content,
         EXISTS (SELECT FROM jobs WHERE id = log."inspectionJobId" AND status = 'queued') AS uninspected
       FROM logs log JOIN blobs blob ON blob."logId" = log.id WHERE log.id = ANY(${FIRST_AS_LIST})`,
      [ids],
    );
    return new Map(rows.map((log) => [log.id, { ...log, bytes: BigInt(log.bytes) }]));
  }

  /** Queues those of their inspections that were put off. */
  async inspectNow(ids: string[]): Promise<void> {
    const { rows } = await this.pool.query<QueueEntry>(
      `UPDATE jobs job SET "retryAt" = NULL FROM logs log
       WHERE log.id = ANY($1) AND job.id = log."inspectionJobId" AND status = 'queued' AND attempts = 0 AND "retryAt" IS NOT NULL
       RETURNING job.id, attempts, type, lane`,
      [ids],
    );
    this.queue.add(rows);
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
