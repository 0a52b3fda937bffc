import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { findPrograms } from "@plumbline/store/embedded/binaries";
import { startEmbeddedPostgres } from "@plumbline/store/embedded/postgres";
import pg from "pg";
import { afterEach, beforeEach, describe, expect, test, vi } from "vitest";
import { newFolder, removeFolder } from "../support/backend.ts";
import { available } from "../support/needs.ts";

let dataDir: string;
beforeEach(() => void (dataDir = newFolder()));
afterEach(() => {
  vi.unstubAllEnvs();
  removeFolder(dataDir);
});

async function ask(choice: string, text: string) {
  vi.stubEnv("PLUMBLINE_POSTGRES", choice);
  const postgres = await startEmbeddedPostgres(dataDir, { durable: false });
  const client = new pg.Client(postgres.url);
  try {
    await client.connect();
    return (await client.query({ text, rowMode: "array" })).rows[0];
  } finally {
    await client.end();
    await postgres.stop();
  }
}

describe.runIf(available(existsSync("/usr/lib/postgresql"), "Debian's postgresql"))(
  "with one installed",
  () => {
    test("a new folder takes it, not the bundled copy", async () => {
      vi.stubEnv("PLUMBLINE_POSTGRES", "");
      vi.stubEnv("PATH", "");
      expect((await findPrograms(dataDir)).postgres).toMatch(/^\/usr\/lib\/postgresql\//);
    });

    test("a folder made by the bundled copy still opens", async () => {
      const made = await ask("bundled", "SELECT current_setting('server_version_num')::int / 10000");
      expect(made).toEqual([18]);
      expect(await ask("", "SELECT current_setting('server_version_num')::int / 10000")).toEqual(made);
    });
  },
);

test.each(["", "bundled"])(
  "with the choice %j, text sorts by code point and has case in any script",
  async (choice) => {
    expect(await ask(choice, "SELECT 'Z' < 'a', 'z' < 'é', 'ДАТЧИК É' ILIKE 'датчик é'")).toEqual([
      true,
      true,
      true,
    ]);
  },
);

test("a folder whose version is not installed names that version, and is left alone", async () => {
  mkdirSync(join(dataDir, "postgres"));
  writeFileSync(join(dataDir, "postgres/PG_VERSION"), "99\n");
  await expect(ask("", "SELECT 1")).rejects.toThrow(/needs Postgres 99 .*PLUMBLINE_POSTGRES/);
  expect(existsSync(join(dataDir, "postgres/PG_VERSION"))).toBe(true);
});

test("a chosen folder with no Postgres is an error, not a reason to use another", async () => {
  await expect(ask(dataDir, "SELECT 1")).rejects.toThrow(`there is no ${join(dataDir, "initdb")}`);
});
