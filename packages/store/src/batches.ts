/** A batch is a list of logs, each with an ordinary calibration job. It takes over the jobs that exist already. */
import { createHash } from "node:crypto";
import type { Brief } from "@plumbline/fleet/brief";
import type { UnitResult } from "@plumbline/fleet/report";
import type { BatchSummary, Limits } from "@plumbline/contracts/routes/batches";
import type { Page, PageQuery } from "@plumbline/contracts/routes/common";
import type { JobError } from "@plumbline/contracts/routes/jobs";
import { SOFTWARE_VERSION } from "@plumbline/contracts/version";
import { summarize } from "./batch-tally.ts";
import { optionsText, takeTurns } from "./database.ts";
import type { Database, Transaction } from "./database.ts";
import { announceBatchEnds } from "./events.ts";
import { InterruptedError } from "./faults.ts";
import type { Job, Prisma } from "./generated/client.ts";
import { cancelJobs, tieToDevices, UNFINISHED } from "./jobs.ts";
import type { Notices } from "./notices.ts";
import { readPage } from "./pages.ts";
import type { JobQueue } from "./queue.ts";

export interface PlannedUnit {
  logId: string;
  serial: string | null;
  /** Its job's, complete. */
  options: object;
}

export interface Plan {
  units: PlannedUnit[];
  requestId: string;
  /** Throws if the queue has no room for this many new jobs. */
  checkRoom(count: number): void;
}

export interface NewBatch {
  name: string;
  options: object;
  limits?: Limits;
}

/** Batches may share jobs, so all that starts or cancels them takes turns. */
export const BATCHES_LOCK = "batches";
const WITHOUT_RESULT = { status: { in: ["failed", "cancelled"] } } satisfies Prisma.JobWhereInput;

/** By log: its latest calibration job, if that has the same options and gave or may give this version's result. */
async function reusableJobs(transaction: Transaction, units: PlannedUnit[]): Promise<Map<string, string>> {
  const wanted = new Map(units.map(({ logId, options }) => [logId, optionsText(options)]));
  const latest = await transaction.$queryRaw<{ id: string; logId: string; options: string }[]>`
    SELECT DISTINCT ON (job."logIds"[1]) job.id, job."logIds"[1] AS "logId", job.options
    FROM jobs job LEFT JOIN results result ON result."jobId" = job.id
    WHERE job.type = 'calibration' AND cardinality(job."logIds") = 1 AND job."logIds"[1] = ANY(${[...wanted.keys()]}::text[])
      AND (job.status IN ('queued', 'running') OR result."softwareVersion" = ${SOFTWARE_VERSION})
    ORDER BY job."logIds"[1], job.id DESC`;
  return new Map(
    latest.filter((job) => job.options === wanted.get(job.logId)).map((job) => [job.logId, job.id]),
  );
}

/** Gives each log's job id, and the jobs that are new. */
async function provideJobs(transaction: Transaction, plan: Plan): Promise<[Map<string, string>, Job[]]> {
  const [{ count }] = await transaction.$queryRaw<{ count: number }[]>`
    SELECT count(*)::int FROM logs WHERE id = ANY(${plan.units.map(({ logId }) => logId)}::text[])`;
  // Its unit would bring an erased serial back.
  if (count < plan.units.length) throw new InterruptedError("A log was deleted while its batch was planned");
  const jobIds = await reusableJobs(transaction, plan.units);
  const lacking = plan.units.filter(({ logId }) => !jobIds.has(logId));
  if (lacking.length > 0) plan.checkRoom(lacking.length);
  const jobs = await transaction.job.createManyAndReturn({
    data: lacking.map(({ logId, options }) => ({
      type: "calibration",
      lane: "main",
      logIds: [logId],
      options: optionsText(options),
      requestId: plan.requestId,
    })),
  });
  await tieToDevices(transaction, jobs);
  for (const { id, logIds } of jobs) jobIds.set(logIds[0], id);
  return [jobIds, jobs];
}

function fingerprintOf({ name, limits }: NewBatch, units: PlannedUnit[]): string {
  const work = units.map(({ logId, options }) => logId + optionsText(options)).sort();
  return createHash("sha256")
    .update(JSON.stringify([SOFTWARE_VERSION, name, limits, work]))
    .digest("hex");
}

export class Batches {
  constructor(
    private readonly db: Database,
    private readonly queue: JobQueue,
    private readonly notices: Notices,
  ) {}

  /** Gives its id. The same batch sent again is the same batch, unless it was cancelled. */
  async create(batch: NewBatch, plan: Plan): Promise<string> {
    const { name, options, limits } = batch;
    const fingerprint = fingerprintOf(batch, plan.units);
    const [id, jobs] = await this.inTurn(async (transaction): Promise<[string, Job[]]> => {
      const earlier = await transaction.batch.findFirst({ where: { fingerprint, cancelledAt: null } });
      if (earlier) return [earlier.id, []];
      const [jobIds, jobs] = await provideJobs(transaction, plan);
      const { id: batchId } = await transaction.batch.create({
        data: { name, options: optionsText(options), limits: limits && JSON.stringify(limits), fingerprint },
      });
      await transaction.batchItem.createMany({
        data: plan.units.map(({ logId, serial }, position) => ({
          batchId,
          position,
          logId,
          serial,
          jobId: jobIds.get(logId)!,
        })),
      });
      await announceBatchEnds(transaction, [batchId]);
      return [batchId, jobs];
    });
    this.enqueue(jobs);
    return id;
  }

  async find(id: string): Promise<BatchSummary | null> {
    return (await summarize(this.db, await this.db.batch.findMany({ where: { id } }))).at(0) ?? null;
  }

  /** Newest first. */
  list(query: PageQuery): Promise<Page<BatchSummary>> {
    return readPage(
      query,
      (batch) => batch.id,
      async (take, after) =>
        summarize(
          this.db,
          await this.db.batch.findMany({ where: { id: { lt: after } }, orderBy: { id: "desc" }, take }),
        ),
    );
  }

  /** The batch once it has ended, or as it is when the signal aborts. */
  async wait(id: string, signal: AbortSignal): Promise<BatchSummary | null> {
    const lastUnfinished = async (): Promise<string | undefined> => {
      const where = { batchId: id, batch: { cancelledAt: null }, job: UNFINISHED };
      return (await this.db.batchItem.findFirst({ where, orderBy: { position: "desc" } }))?.jobId;
    };
    for (let jobId; !signal.aborted && (jobId = await lastUnfinished());)
      for await (const last of this.notices.watch(jobId, lastUnfinished, signal)) if (last !== jobId) break;
    return this.find(id);
  }

  /** In the order of the request. */
  async units(batchId: string): Promise<UnitResult[]> {
    type Raw = Omit<UnitResult, "error" | "calibration"> & Record<"error" | "brief", string | null>;
    const rows = await this.db.$queryRaw<Raw[]>`
      SELECT item.serial, item."logId", item."jobId", entry.id AS "calibrationId", job.status, job.error, result.brief
      FROM batch_items item JOIN jobs job ON job.id = item."jobId"
        LEFT JOIN results result ON result."jobId" = job.id LEFT JOIN calibrations entry ON entry."jobId" = job.id
      WHERE item."batchId" = ${batchId} ORDER BY item.position`;
    return rows.map(({ error, brief, ...row }) => ({
      ...row,
      error: JSON.parse(error ?? "null") as JobError | null,
      calibration: JSON.parse(brief ?? "null") as Brief | null,
    }));
  }

  /** Leaves a batch that has ended as it is, and the jobs that another batch waits for. */
  cancel(id: string): Promise<void> {
    return this.inTurn(async (transaction) => {
      const { count } = await transaction.batch.updateMany({
        where: { id, cancelledAt: null, items: { some: { job: UNFINISHED } } },
        data: { cancelledAt: new Date() },
      });
      await cancelJobs(transaction, {
        batchItems: { some: { batchId: id }, none: { batch: { cancelledAt: null } } },
      });
      if (count > 0) await announceBatchEnds(transaction, [id]);
    });
  }

  /** The logs whose jobs failed or were cancelled. */
  async logsToRetry(batchId: string): Promise<string[]> {
    const items = await this.db.batchItem.findMany({
      where: { batchId, job: WITHOUT_RESULT },
      orderBy: { position: "asc" },
    });
    return items.map(({ logId }) => logId);
  }

  async retry(id: string, plan: Plan): Promise<void> {
    const jobs = await this.inTurn(async (transaction) => {
      const [jobIds, jobs] = await provideJobs(transaction, plan);
      await transaction.$executeRaw`
        UPDATE batch_items item SET "jobId" = fresh."jobId"
        FROM unnest(${[...jobIds.keys()]}::text[], ${[...jobIds.values()]}::text[]) AS fresh("logId", "jobId")
        WHERE item."batchId" = ${id} AND item."logId" = fresh."logId"`;
      const { count } = await transaction.batch.updateMany({
        where: { id, ...(jobIds.size === 0 && { NOT: { cancelledAt: null } }) },
        data: { cancelledAt: null, round: { increment: 1 } },
      });
      if (count > 0) await announceBatchEnds(transaction, [id]);
      return jobs;
    });
    this.enqueue(jobs);
  }

  /** With other limits, it is no longer the batch that was sent. */
  async setLimits(id: string, limits: Limits | undefined): Promise<void> {
    const data = { limits: limits ? JSON.stringify(limits) : null, fingerprint: null };
    await this.db.batch.updateMany({ where: { id }, data });
  }

  private enqueue(jobs: Job[]): void {
    this.queue.add(jobs.map((job) => ({ ...job, yields: true })));
  }

  private inTurn<Result>(work: (transaction: Transaction) => Promise<Result>): Promise<Result> {
    return this.db.$transaction(async (transaction) => {
      await takeTurns(transaction, BATCHES_LOCK);
      return work(transaction);
    });
  }
}
