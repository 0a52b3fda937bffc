/**
 * Jobs as workers see them. A worker claims a row and holds it by a lease. Each of its writes names its attempt,
 * so one that was cancelled or taken for dead can change nothing, and a job gets exactly one result.
 */
import type { JobError } from "@plumbline/contracts/routes/jobs";
import { inTransaction } from "./database.ts";
import type { Database } from "./database.ts";
import type { Job, Prisma } from "./generated/client.ts";
import { cancelJobs, UNFINISHED } from "./jobs.ts";
import { storeOutcome } from "./outcomes.ts";
import type { Outcome } from "./outcomes.ts";
import type { Pool } from "./pool.ts";
import { LANES } from "./queue.ts";
import type { JobQueue, QueueEntry, Ticket } from "./queue.ts";
import { UNFLUSHED } from "./sql.ts";

export type Attempt = Job;

const MAX_ATTEMPTS = 10;
const FIRST_BACK_OFF_MS = 250;
const LONGEST_BACK_OFF_MS = 30_000;
/** How many of each lane's oldest jobs one sweep puts back in the queue. */
const REFILL_SIZE = 500;

/** Of a row called `job`: not ended, held by nobody, and with no part still to run. */
const IS_DUE = `job.status IN ('queued', 'running') AND job."leaseUntil" IS NULL AND NOT EXISTS (
  SELECT FROM jobs part WHERE part."parentId" = job.id AND part.status IN ('queued', 'running'))`;

const heldBy = ({ id, attempts }: Ticket): Prisma.JobWhereInput => ({ id, attempts, status: "running" });

export class Attempts {
  private readonly oldestDue = new Map<string, string>();

  constructor(
    private readonly db: Database,
    private readonly pool: Pool,
    private readonly queue: JobQueue,
  ) {}

  /** Undefined if the ticket is stale or early. If a crash undoes the claim, the job is merely started again. */
  async claim({ id, attempts }: Ticket, leaseS: number): Promise<Attempt | undefined> {
    const { rows } = await this.pool.query<Job>(
      `UPDATE jobs job SET status = 'running', attempts = attempts + 1, "retryAt" = NULL,
         "leaseUntil" = now() + make_interval(secs => $3), "startedAt" = coalesce("startedAt", now())
       WHERE id = $1 AND attempts = $2 AND ${IS_DUE} RETURNING *, ${UNFLUSHED}`,
      [id, attempts, leaseS],
    );
    const attempt = rows.at(0);
    if (attempt?.parentId)
      await this.db.job.updateMany({
        where: { id: attempt.parentId, status: "queued" },
        data: { status: "running", startedAt: new Date() },
      });
    return attempt;
  }

  /** Renews the lease. False if the job was cancelled or given to another worker. */
  async heartbeat({ id, attempts }: Attempt, progress: number, leaseS: number): Promise<boolean> {
    const { rowCount } = await this.pool.query(
      `UPDATE jobs SET progress = greatest(progress, $3), "leaseUntil" = now() + make_interval(secs => $4)
       WHERE id = $1 AND attempts = $2 AND status = 'running' RETURNING ${UNFLUSHED}`,
      [id, attempts, progress, leaseS],
    );
    return rowCount === 1;
  }

  /** The parts of a split job, in order. */
  parts(parentId: string): Promise<{ error: string | null; result: { document: string } | null }[]> {
    return this.db.job.findMany({
      where: { parentId },
      orderBy: { id: "asc" },
      select: { error: true, result: { select: { document: true } } },
    });
  }

  /** Stores the whole outcome or none of it. False if the job is no longer this attempt's. */
  async succeed(attempt: Attempt, outcome: Outcome): Promise<boolean> {
    const followUps = await inTransaction(this.pool, (transaction) =>
      storeOutcome(transaction, attempt, outcome),
    );
    if (!followUps) return false;
    this.queue.add(followUps);
    if (attempt.parentId) await this.advanceWhole(attempt.parentId);
    return true;
  }

  /** The merge counts as one more part. */
  private async advanceWhole(id: string): Promise<void> {
    await this.pool.query(
      `UPDATE jobs SET progress = greatest(progress, (
         SELECT count(*) FILTER (WHERE status = 'succeeded') / (count(*) + 1.0) FROM jobs WHERE "parentId" = $1))
       WHERE id = $1 AND status = 'running'`,
      [id],
    );
  }

  /** For good: the same input would fail in the same way. */
  async fail(attempt: Attempt, error: JobError): Promise<void> {
    const data = {
      status: "failed",
      error: JSON.stringify(error),
      leaseUntil: null,
      finishedAt: new Date(),
    } as const;
    const { count } = await this.db.job.updateMany({ where: heldBy(attempt), data });
    if (count === 0 || !attempt.parentId) return;
    await this.db.job.updateMany({ where: { id: attempt.parentId, ...UNFINISHED }, data });
    await cancelJobs(this.db, { parentId: attempt.parentId });
  }

  /** After a passing fault: back to the queue, with a wait that doubles each time. */
  async retry(attempt: Attempt, reason: string): Promise<void> {
    if (attempt.attempts >= MAX_ATTEMPTS) {
      const message = `The job was interrupted ${MAX_ATTEMPTS} times, last because ${reason}. Check the workers, then start it again.`;
      return this.fail(attempt, { code: "too-many-attempts", message });
    }
    const backOffMs = Math.min(FIRST_BACK_OFF_MS * 2 ** (attempt.attempts - 1), LONGEST_BACK_OFF_MS);
    const waiting = await this.db.job.updateManyAndReturn({
      where: heldBy(attempt),
      data: { status: "queued", progress: 0, leaseUntil: null, retryAt: new Date(Date.now() + backOffMs) },
    });
    this.queue.add(waiting);
  }

  /** Takes jobs back from workers that fell silent, and gives their ids. */
  async recoverAbandoned(): Promise<string[]> {
    const { rows } = await this.pool.query<Job>(
      `SELECT * FROM jobs WHERE status = 'running' AND "leaseUntil" < now()`,
    );
    for (const attempt of rows) await this.retry(attempt, "its worker stopped answering");
    return rows.map(({ id }) => id);
  }

  /** Makes up for entries that the queue lost or never got. It leaves alone a lane whose oldest job has moved on. */
  async refillQueue(): Promise<void> {
    for (const lane of LANES) {
      const { rows } = await this.pool.query<QueueEntry>(
        `SELECT id, attempts, type, lane, "retryAt", EXISTS (SELECT FROM batch_items WHERE "jobId" = job.id) AS yields
         FROM jobs job WHERE lane = $1 AND ${IS_DUE} AND "createdAt" < now() - interval '1 second'
           AND coalesce("retryAt" <= now(), true)
         ORDER BY id LIMIT ${REFILL_SIZE}`,
        [lane],
      );
      const oldest = rows.at(0)?.id;
      const isDraining = this.oldestDue.has(lane) && this.oldestDue.get(lane) !== oldest;
      if (oldest) this.oldestDue.set(lane, oldest);
      else this.oldestDue.delete(lane);
      if (!isDraining) this.queue.add(rows);
    }
  }

  /** Cached downloads past their time, and the parts of jobs that have ended. */
  async removeSpent(): Promise<void> {
    await this.pool.query(`DELETE FROM jobs WHERE "expiresAt" < now()`);
    await this.pool.query(
      `DELETE FROM jobs part USING jobs whole
       WHERE part."parentId" IS NOT NULL AND part."parentId" = whole.id AND whole."finishedAt" IS NOT NULL`,
    );
  }
}
