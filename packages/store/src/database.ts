import { randomUUID } from "node:crypto";
import { setFlagsFromString } from "node:v8";
import { PrismaPg } from "@prisma/adapter-pg";
import type { QueryResult } from "pg";
import { Prisma, PrismaClient } from "./generated/client.ts";
import type { Pool } from "./pool.ts";
import { withClient } from "./sql.ts";
import type { Sql } from "./sql.ts";

export type Database = PrismaClient;
/** The database itself, or a transaction in it. */
export type Transaction = Prisma.TransactionClient;

export function openDatabase(pool: Pool, schema: string): Database {
  // Prisma plans each shape of query once, in WebAssembly. Optimizing that code costs a second and 70 MB, for nothing.
  setFlagsFromString("--wasm-tiering-budget=2000000000");
  return new PrismaClient({
    adapter: new PrismaPg(pool, { schema }),
    errorFormat: "minimal",
    transactionOptions: { maxWait: 15_000, timeout: 120_000 },
  });
}

/** For what each log and job passes through: a transaction of Prisma's takes more CPU. */
export const inTransaction = <Result>(pool: Pool, work: (sql: Sql) => Promise<Result>): Promise<Result> =>
  withClient(pool, async (client) => {
    const run = ({ text, values }: Prisma.Sql): Promise<QueryResult> => client.query(text, values);
    await client.query("BEGIN");
    const result = await work({
      $queryRaw: async (...template) => (await run(Prisma.sql(...template))).rows as never,
      $executeRaw: async (...template) => (await run(Prisma.sql(...template))).rowCount ?? 0,
    });
    await client.query("COMMIT");
    return result;
  });

/** Makes the transactions that name the same subject take turns. */
export async function takeTurns(sql: Sql, subject: string): Promise<void> {
  await sql.$executeRaw`SELECT pg_advisory_xact_lock(hashtextextended(${subject}, 0))`;
}

let lastTick = 0;

/** A UUIDv7 like Prisma's, for rows that plain SQL makes. Those of one millisecond keep their order. */
export function newId(): string {
  lastTick = Math.max(lastTick + 1, 0x1000 * Date.now());
  const hex = lastTick.toString(16).padStart(15, "0");
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-7${hex.slice(12)}${randomUUID().slice(18)}`;
}

/** JSON with the keys in order, so that equal options are equal text. */
export const optionsText = (options: object): string =>
  JSON.stringify(Object.fromEntries(Object.entries(options).sort(([a], [b]) => (a < b ? -1 : 1))));

export const parseOptions = (text: string): Record<string, unknown> =>
  JSON.parse(text) as Record<string, unknown>;
