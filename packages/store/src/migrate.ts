/** Applies prisma/migrations with plain SQL, and keeps the ledger that `prisma migrate deploy` keeps. */
import { createHash, randomUUID } from "node:crypto";
import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { ClientBase } from "pg";
import type { Pool } from "./pool.ts";

/** Prisma's own number, so that the two never migrate at once. */
const ADVISORY_LOCK = 72707369;

const CREATE_LEDGER = `CREATE TABLE IF NOT EXISTS _prisma_migrations (
  id varchar(36) PRIMARY KEY,
  checksum varchar(64) NOT NULL,
  finished_at timestamptz,
  migration_name varchar(255) NOT NULL,
  logs text,
  rolled_back_at timestamptz,
  started_at timestamptz NOT NULL DEFAULT now(),
  applied_steps_count integer NOT NULL DEFAULT 0
)`;

export interface Migration {
  name: string;
  sql: string;
}

/** This file runs both from the source and from the bundle, which lie at different depths. */
export function migrationsFolder(from = dirname(fileURLToPath(import.meta.url))): string {
  const folder = join(from, "prisma/migrations");
  if (existsSync(folder)) return folder;
  if (dirname(from) === from) throw new Error("prisma/migrations is missing from the installation");
  return migrationsFolder(dirname(from));
}

export function readMigrations(folder = migrationsFolder()): Migration[] {
  return readdirSync(folder)
    .filter((name) => existsSync(join(folder, name, "migration.sql")))
    .sort()
    .map((name) => ({ name, sql: readFileSync(join(folder, name, "migration.sql"), "utf8") }));
}

/** A checkout on Windows may have changed the line ends. */
const checksumOf = ({ sql }: Migration): string =>
  createHash("sha256").update(sql.replaceAll("\r\n", "\n")).digest("hex");

/** Refuses a database whose ledger does not fit these migrations. */
export async function pendingOf(client: ClientBase, migrations: Migration[]): Promise<Migration[]> {
  const { rows } = await client.query<{ name: string; checksum: string }>(
    "SELECT migration_name AS name, checksum FROM _prisma_migrations WHERE finished_at IS NOT NULL",
  );
  for (const { name, checksum } of rows) {
    const migration = migrations.find((known) => known.name === name);
    if (!migration)
      throw new PlumblineError(
        "database-too-new",
        `The database has the migration ${name}, which this version does not know. Upgrade Plumbline, or use another database.`,
      );
    if (checksumOf(migration) !== checksum)
      throw new PlumblineError(
        "migration-edited",
        `The migration ${name} was edited after it was applied. Restore it, and put the change in a new one.`,
      );
  }
  return migrations.filter(({ name }) => !rows.some((row) => row.name === name));
}

/** Keeps everyone else from migrating until this connection closes. */
export async function holdLedger(client: ClientBase): Promise<void> {
  await client.query("SELECT pg_advisory_lock($1)", [ADVISORY_LOCK]);
  await client.query(CREATE_LEDGER);
}

/** Call it in a transaction. */
export async function applyMigration(client: ClientBase, migration: Migration): Promise<void> {
  await client.query(migration.sql);
  await client.query(
    `INSERT INTO _prisma_migrations (id, checksum, migration_name, finished_at, applied_steps_count)
         VALUES ($1, $2, $3, now(), 1)`,
    [randomUUID(), checksumOf(migration), migration.name],
  );
}

/** Each migration is one transaction, and any number of processes may call this at once. Gives the names applied. */
export async function migrate(pool: Pool, migrations = readMigrations()): Promise<string[]> {
  const client = await pool.connect();
  try {
    await holdLedger(client);
    const pending = await pendingOf(client, migrations);
    for (const migration of pending) {
      await client.query("BEGIN");
      await applyMigration(client, migration);
      await client.query("COMMIT");
    }
    return pending.map(({ name }) => name);
  } finally {
    // Closing the connection frees the lock, and rolls back a migration that failed.
    client.release(true);
  }
}
