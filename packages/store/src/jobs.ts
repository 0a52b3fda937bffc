/** Jobs as their clients see them: made, found, waited for and cancelled. attempts.ts is the workers' side. */
import type { Page } from "@plumbline/contracts/routes/common";
import { hasEnded } from "@plumbline/contracts/routes/jobs";
import type { JobFilter } from "@plumbline/contracts/routes/jobs";
import type { StoredBlob } from "./blobs.ts";
import { optionsText, parseOptions, takeTurns } from "./database.ts";
import type { Database, Transaction } from "./database.ts";
import type { Job, Prisma, Result } from "./generated/client.ts";
import type { Notices } from "./notices.ts";
import { readPage } from "./pages.ts";
import type { JobQueue, Lane } from "./queue.ts";

export interface NewJob {
  type: string;
  lane: Lane;
  logIds: string[];
  options: object;
  internal?: boolean;
  requestId?: string;
  /** Of a download: the job whose files it reads. */
  sourceId?: string;
}

const WITH_OUTCOME = {
  result: { select: { format: true, softwareVersion: true, verdict: true, fusionVerdict: true } },
  calibrations: { select: { id: true } },
} satisfies Prisma.JobInclude;

export type JobRow = Prisma.JobGetPayload<{ include: typeof WITH_OUTCOME }>;

export const UNFINISHED = { status: { in: ["queued", "running"] } } satisfies Prisma.JobWhereInput;

/** How long a download that was made on request is kept. */
const CACHE_MS = 3_600_000;

const rowOf = (job: NewJob): Prisma.JobCreateManyInput => ({ ...job, options: optionsText(job.options) });

/** All the logs that a job reads. An option that names one ends in LogId. */
export const logsOf = ({ logIds, options }: Pick<NewJob, "logIds" | "options">): string[] => [
  ...logIds,
  ...Object.entries(options).flatMap(([key, id]) =>
    key.endsWith("LogId") && typeof id === "string" ? id : [],
  ),
];

/** Ties new jobs to the devices of their logs. It waits for an erasure in progress, and then skips that device. */
export async function tieToDevices(transaction: Transaction, jobs: Job[]): Promise<void> {
  const pairs = jobs.flatMap((job) =>
    logsOf({ ...job, options: parseOptions(job.options) }).map((id) => [job.id, id]),
  );
  if (pairs.length === 0) return;
  await transaction.$executeRaw`
    INSERT INTO job_devices (serial, "jobId") SELECT device.serial, pair."jobId"
    FROM unnest(${pairs.map(([jobId]) => jobId)}::text[], ${pairs.map(([, id]) => id)}::text[]) AS pair ("jobId", "logId")
      JOIN logs log ON log.id = pair."logId" JOIN devices device ON device.serial = log.serial
    FOR KEY SHARE OF device ON CONFLICT DO NOTHING`;
}

/** Hand the row to `queue.add` once the transaction is committed. */
async function insertJob(
  transaction: Transaction,
  job: NewJob,
  extra: Partial<Prisma.JobCreateManyInput> = {},
): Promise<JobRow> {
  const row = await transaction.job.create({ data: { ...rowOf(job), ...extra } });
  await tieToDevices(transaction, [row]);
  return { ...row, result: null, calibrations: [] };
}

/** Their workers notice at their next heartbeat. */
export async function cancelJobs(transaction: Transaction, where: Prisma.JobWhereInput): Promise<void> {
  await transaction.job.updateMany({
    where: { AND: [where, UNFINISHED] },
    data: { status: "cancelled", leaseUntil: null, finishedAt: new Date() },
  });
}

const isUsable = ({ status }: Job): boolean => status !== "failed" && status !== "cancelled";

export class Jobs {
  constructor(
    private readonly db: Database,
    private readonly queue: JobQueue,
    private readonly notices: Notices,
  ) {}

  async create(job: NewJob): Promise<JobRow> {
    const row = await this.db.$transaction((transaction) => insertJob(transaction, job));
    this.queue.add([row]);
    return row;
  }

  /** A job that runs after its parts, which spread over all workers. */
  async createSplit(job: NewJob, parts: NewJob[]): Promise<JobRow> {
    const [whole, partRows] = await this.db.$transaction(async (transaction) => {
      const row = await insertJob(transaction, job);
      const data = parts.map((part) => ({ ...rowOf(part), parentId: row.id }));
      return [row, await transaction.job.createManyAndReturn({ data })] as const;
    });
    this.queue.addFlow(whole, partRows);
    return whole;
  }

  /**
   * The latest job of this type on these logs, if it has these options and may still succeed; else a new one.
   * Jobs older than the one with the id `after` do not count.
   */
  async createForUpload(job: NewJob, after?: string): Promise<JobRow> {
    const row = await this.createUnless(job, `${job.type} ${job.logIds.join()}`, {}, async (transaction) => {
      const latest = await transaction.job.findFirst({
        where: { type: job.type, logIds: { equals: job.logIds }, id: { gt: after } },
        orderBy: { createdAt: "desc" },
        include: WITH_OUTCOME,
      });
      // The calibration in force may have moved on, not least through this very drive.
      const wishes = (options: object): string =>
        optionsText(job.type === "fusion" ? { ...options, calibrationId: undefined } : options);
      return latest && isUsable(latest) && wishes(parseOptions(latest.options)) === wishes(job.options)
        ? latest
        : null;
    });
    await this.db.$executeRaw`UPDATE job_devices SET "ofUpload" = true WHERE "jobId" = ${row.id}`;
    return row;
  }

  async isOfUpload(jobId: string, serial: string): Promise<boolean> {
    return (await this.db.jobDevice.count({ where: { serial, jobId, ofUpload: true } })) > 0;
  }

  /** One job for all who ask with this key, which is removed with its artifacts once nobody has for a while. */
  createCached(job: NewJob, cacheKey: string): Promise<JobRow> {
    const expiresAt = new Date(Date.now() + CACHE_MS);
    return this.createUnless(job, cacheKey, { cacheKey, expiresAt }, async (transaction) => {
      const [kept] = await transaction.job.updateManyAndReturn({ where: { cacheKey }, data: { expiresAt } });
      if (kept && isUsable(kept)) return { ...kept, result: null, calibrations: [] };
      if (kept) await transaction.job.updateMany({ where: { cacheKey }, data: { cacheKey: null } });
      return null;
    });
  }

  private async createUnless(
    job: NewJob,
    subject: string,
    extra: Partial<Prisma.JobCreateManyInput>,
    findEarlier: (transaction: Transaction) => Promise<JobRow | null>,
  ): Promise<JobRow> {
    const row = await this.db.$transaction(async (transaction) => {
      await takeTurns(transaction, subject);
      return (await findEarlier(transaction)) ?? insertJob(transaction, job, extra);
    });
    if (row.status === "queued") this.queue.add([row]);
    return row;
  }

  find(id: string): Promise<JobRow | null> {
    return this.db.job.findUnique({ where: { id }, include: WITH_OUTCOME });
  }

  /** Newest first. */
  list({ type, status, logId, serial, ...query }: JobFilter): Promise<Page<JobRow>> {
    const where = { internal: false, type, status, ...(logId && { logIds: { has: logId } }) };
    return readPage(
      query,
      (job) => job.id,
      (take, after) =>
        this.db.job.findMany({
          where: { ...where, ...(serial && { devices: { some: { serial } } }), id: { lt: after } },
          orderBy: { id: "desc" },
          include: WITH_OUTCOME,
          take,
        }),
    );
  }

  /** The job now and after each change, until it ends or the signal aborts. Null if there is none. */
  async *watch(id: string, signal: AbortSignal): AsyncGenerator<JobRow | null> {
    for await (const job of this.notices.watch(id, () => this.find(id), signal)) {
      yield job;
      if (!job || hasEnded(job.status)) return;
    }
  }

  /** The job once it has ended, or as it is when the signal aborts. */
  async wait(id: string, signal: AbortSignal): Promise<JobRow | null> {
    let latest = null;
    for await (const job of this.watch(id, signal)) latest = job;
    return latest;
  }

  /** Leaves a job that has ended as it is. */
  async cancel(id: string): Promise<void> {
    await cancelJobs(this.db, { id });
    await cancelJobs(this.db, { parentId: id });
  }

  result(jobId: string): Promise<Result | null> {
    return this.db.result.findUnique({ where: { jobId } });
  }

  artifact(jobId: string, name: string): Promise<StoredBlob | null> {
    return this.db.blob.findUnique({ where: { jobId_name: { jobId, name } } });
  }
}
