// npm run migration -- NAME: writes the SQL that takes the existing migrations to prisma/schema.prisma.
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { startEmbeddedPostgres } from "@plumbline/store/embedded/postgres";
import { migrate, migrationsFolder, readMigrations } from "@plumbline/store/migrate";
import { openPool } from "@plumbline/store/pool";
import { schemaDiff } from "./schema-diff.js";

const name = process.argv[2] ?? "";
if (!/^\w+$/.test(name)) {
  console.error("Name the migration, as in: npm run migration -- device_owner");
  process.exit(2);
}

const scratch = mkdtempSync(join(tmpdir(), "plumbline-migration-"));
const postgres = await startEmbeddedPostgres(scratch, { durable: false });
const pool = openPool(postgres.url, 1);
try {
  await migrate(pool);
  const sql = await schemaDiff(
    postgres.url,
    readFileSync(join(migrationsFolder(), "../schema.prisma"), "utf8"),
  );
  if (sql === null) {
    console.log("The migrations already match the schema.");
  } else {
    const folder = join(
      migrationsFolder(),
      `${String(readMigrations().length + 1).padStart(4, "0")}_${name}`,
    );
    mkdirSync(folder);
    writeFileSync(join(folder, "migration.sql"), sql);
    console.log(`Wrote ${folder}. Read it: a rename comes out as a drop and an add.`);
  }
} finally {
  await pool.end();
  await postgres.stop();
  rmSync(scratch, { recursive: true });
}
