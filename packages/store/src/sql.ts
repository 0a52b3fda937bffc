/** Plain SQL straight to the driver. A runner loads this, and no Prisma. */
import type pg from "pg";
import { to as copyTo } from "pg-copy-streams";
import type { Pool } from "./pool.ts";

/** The part of a Prisma client or transaction that `inTransaction` has too. */
export interface Sql {
  $queryRaw<Rows>(text: TemplateStringsArray, ...values: unknown[]): Promise<Rows>;
  $executeRaw(text: TemplateStringsArray, ...values: unknown[]): Promise<number>;
}

/** For a RETURNING list: the commit waits for no disk, so a crash of Postgres may undo it. Any later commit keeps it. */
export const UNFLUSHED = "set_config('synchronous_commit', 'off', true)";

/** For `= ANY(…)`. The planner cannot see how long this list is, so it does not plan anew for each. */
export const FIRST_AS_LIST = "(SELECT $1::text[])::text[]";

/** A connection that met an error is closed, which also rolls its transaction back. */
export async function withClient<Result>(
  pool: Pool,
  work: (client: pg.PoolClient) => Promise<Result>,
): Promise<Result> {
  const client = await pool.connect();
  let failed = true;
  try {
    const result = await work(client);
    failed = false;
    return result;
  } finally {
    client.release(failed);
  }
}

/** COPY's header, a count of columns and a length come before the value, and an end mark after it. */
const COPY_FRAME = { before: 25, after: 2 };

/** The one bytea value that a query gives, if any. The driver's own way would fetch it as hexadecimal text. */
export const bytesOf = (pool: Pool, query: string): Promise<Buffer | undefined> =>
  withClient(pool, async (client) => {
    const copy = client.query(copyTo(`COPY (${query}) TO STDOUT (FORMAT binary)`));
    const pieces: Buffer[] = [];
    try {
      await new Promise((resolve, reject) =>
        copy
          .on("data", (piece: Buffer) => pieces.push(piece))
          .on("end", resolve)
          .on("error", reject),
      );
    } finally {
      // The stream does not stop the driver's timer by itself.
      (copy as { callback?: () => void }).callback?.();
    }
    const whole = Buffer.concat(pieces);
    return whole.length > COPY_FRAME.before
      ? whole.subarray(COPY_FRAME.before, -COPY_FRAME.after)
      : undefined;
  });
