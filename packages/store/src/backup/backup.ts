import { PlumblineError } from "@plumbline/contracts/errors";
import { SOFTWARE_VERSION } from "@plumbline/contracts/version";
import type { Client } from "pg";
import { to as copyTo } from "pg-copy-streams";
import { pendingOf, readMigrations } from "../migrate.ts";
import type { Migration } from "../migrate.ts";
import { FORMAT, writeArchive } from "./archive.ts";
import type { Bytes, Header, Table } from "./archive.ts";
import { inSession, listOf, tablesOf, withColumns } from "./session.ts";
import type { Transfer } from "./session.ts";

/** A backup migrates nothing: it may be the one that is made before an upgrade. */
async function appliedMigrations(client: Client): Promise<Migration[]> {
  const known = readMigrations();
  const { rowCount } = await client.query("SELECT WHERE to_regclass('_prisma_migrations') IS NOT NULL");
  const pending = rowCount ? await pendingOf(client, known) : known;
  if (pending.length === known.length)
    throw new PlumblineError(
      "no-store",
      "This database holds no Plumbline store. Check DATABASE_URL or --data-dir.",
    );
  return known.filter((migration) => !pending.includes(migration));
}

/** Streams the store as it is at one moment to `save`, while it stays in use. */
export function backUp(url: string, save: (archive: Bytes) => Promise<void>): Promise<Transfer> {
  return inSession(url, async (client) => {
    const migrations = await appliedMigrations(client);
    const tables = await tablesOf(client, migrations);
    await client.query("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
    // Holds off migrations, but no reads or writes.
    await client.query(`LOCK ${listOf(tables)} IN ACCESS SHARE MODE`);
    if ((await appliedMigrations(client)).length !== migrations.length)
      throw new PlumblineError("store-changed", "The store was upgraded just now. Start the backup again.");

    const header: Header = {
      format: FORMAT,
      softwareVersion: SOFTWARE_VERSION,
      createdAt: new Date().toISOString(),
      migrations: migrations.map(({ name }) => name),
      tables,
    };
    const rows: Transfer["rows"] = {};
    async function* rowsOf(table: Table): Bytes {
      const copy = client.query(copyTo(`COPY ${withColumns(table)} TO STDOUT`));
      yield* copy;
      rows[table.name] = copy.rowCount;
    }
    await save(writeArchive(header, rowsOf));
    return { createdAt: header.createdAt, rows };
  });
}
