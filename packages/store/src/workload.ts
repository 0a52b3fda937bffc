/** Which workers are alive, and what the job rows say of their work, that of those that have gone included. */
import type { LiveWorker } from "@plumbline/contracts/routes/health";
import type { Pool } from "./pool.ts";

export interface LaneLoad {
  lane: string;
  queued: number;
  running: number;
  oldestQueuedS: number;
}

export interface RecentJobs {
  type: string;
  succeeded: number;
  failed: number;
  cancelled: number;
  retried: number;
  /** The median, the 95th percentile and the longest. Null where no job succeeded, or none started. */
  runS: number[] | null;
  waitS: number[] | null;
}

export interface RecentFailures {
  type: string;
  code: string;
  count: number;
}

const ENDED_LATELY = `"finishedAt" > now() - make_interval(secs => $1)`;
const spreadOf = (interval: string): string =>
  `percentile_cont(ARRAY[0.5, 0.95, 1]) WITHIN GROUP (ORDER BY extract(epoch FROM ${interval}))`;
const countOf = (condition: string): string => `(count(id) FILTER (WHERE ${condition}))::int`;

export class Workload {
  constructor(private readonly pool: Pool) {}

  /** A worker says that it is alive, for this long. */
  async attend({ id, host, concurrency, version, startedAt }: LiveWorker, seconds: number): Promise<void> {
    await this.pool.query(
      `WITH silent AS (DELETE FROM workers WHERE "aliveUntil" < now() AND id <> $1)
       INSERT INTO workers (id, host, concurrency, version, "startedAt", "aliveUntil")
       VALUES ($1, $2, $3, $4, $5, now() + make_interval(secs => $6))
       ON CONFLICT (id) DO UPDATE SET "aliveUntil" = excluded."aliveUntil"`,
      [id, host, concurrency, version, startedAt, seconds],
    );
  }

  async leave(id: string): Promise<void> {
    await this.pool.query(`DELETE FROM workers WHERE id = $1`, [id]);
  }

  async workers(): Promise<LiveWorker[]> {
    const { rows } = await this.pool.query<Omit<LiveWorker, "startedAt"> & { startedAt: Date }>(
      `SELECT id, host, concurrency, version, "startedAt" FROM workers WHERE "aliveUntil" > now() ORDER BY "startedAt"`,
    );
    return rows.map((row) => ({ ...row, startedAt: row.startedAt.toISOString() }));
  }

  async countQueued(): Promise<number> {
    const { rows } = await this.pool.query<{ count: number }>(
      `SELECT count(*)::int FROM jobs WHERE status = $1`,
      ["queued"],
    );
    return rows[0].count;
  }

  /** Idle lanes too. An inspection that is put off waits for no worker. */
  async lanes(): Promise<LaneLoad[]> {
    const { rows } = await this.pool.query<LaneLoad>(
      `SELECT lane, ${countOf("status = 'queued'")} AS queued, ${countOf("status = 'running'")} AS running,
         greatest(0, extract(epoch FROM now() - min("createdAt") FILTER (WHERE status = 'queued')))::float8 AS "oldestQueuedS"
       FROM unnest(enum_range(NULL::"Lane")) AS lanes (lane)
       LEFT JOIN (SELECT * FROM jobs WHERE status IN ('queued', 'running') AND (attempts > 0 OR "retryAt" IS NULL)) unfinished USING (lane)
       GROUP BY lane`,
    );
    return rows;
  }

  async recentJobs(windowS: number): Promise<RecentJobs[]> {
    const { rows } = await this.pool.query<RecentJobs>(
      `SELECT type, ${countOf("status = 'succeeded'")} AS succeeded, ${countOf("status = 'failed'")} AS failed,
         ${countOf("status = 'cancelled'")} AS cancelled, ${countOf("attempts > 1")} AS retried,
         ${spreadOf(`"finishedAt" - "startedAt"`)} FILTER (WHERE status = 'succeeded') AS "runS",
         ${spreadOf(`"startedAt" - "createdAt"`)} AS "waitS"
       FROM jobs WHERE ${ENDED_LATELY} GROUP BY type`,
      [windowS],
    );
    return rows;
  }

  async recentFailures(windowS: number): Promise<RecentFailures[]> {
    // Read as text: Postgres's JSON parser refuses a message that quotes a NUL from a log.
    const { rows } = await this.pool.query<RecentFailures>(
      `SELECT type, substring(error FROM '"code":"([^"]+)"') AS code, count(*)::int
       FROM jobs WHERE status = 'failed' AND ${ENDED_LATELY} GROUP BY 1, 2`,
      [windowS],
    );
    return rows;
  }

  async databaseBytes(): Promise<number> {
    const { rows } = await this.pool.query<{ bytes: number }>(
      "SELECT pg_database_size(current_database())::float8 AS bytes",
    );
    return rows[0].bytes;
  }
}
