/** A real backend for tests and benchmarks: the built `plumbline serve`, on a copy of a ready-made database. */
import { spawn } from "node:child_process";
import type { ChildProcess } from "node:child_process";
import { createHash } from "node:crypto";
import { once } from "node:events";
import { cpSync, existsSync, mkdtempSync, openSync, renameSync, rmSync } from "node:fs";
import { tmpdir, userInfo } from "node:os";
import { join } from "node:path";
import { findPrograms } from "@plumbline/store/embedded/binaries";
import { startEmbeddedPostgres } from "@plumbline/store/embedded/postgres";
import { readMigrations } from "@plumbline/store/migrate";
import { restClient } from "./rest.ts";
import { ROOT } from "./needs.ts";

export const TEST_KEY = "test-admin-key";

export const newFolder = () => mkdtempSync(join(tmpdir(), "plumbline-test-"));
export const removeFolder = (folder: string) =>
  rmSync(folder, { recursive: true, force: true, maxRetries: 10 });

async function migrateAll(databaseUrl: string) {
  const [{ Store }, { pino }] = await Promise.all([import("@plumbline/store/store"), import("pino")]);
  await (await Store.open({ databaseUrl }, pino({ level: "silent" }))).close();
}

/** A new data folder with a Postgres cluster, copied from one that is made once: initdb takes seconds. */
export async function newDataDir({ migrated = false } = {}) {
  const dataDir = newFolder();
  const { majorVersion } = await findPrograms(dataDir);
  const tag = createHash("sha256")
    .update(JSON.stringify([userInfo().uid, readMigrations(), majorVersion, migrated]))
    .digest("hex");
  const template = join(ROOT, "node_modules/.cache", `plumbline-cluster-${tag.slice(0, 12)}`);
  if (!existsSync(template)) {
    const folder = newFolder();
    const postgres = await startEmbeddedPostgres(folder, { durable: false });
    if (migrated) await migrateAll(postgres.url);
    await postgres.stop();
    const draft = `${template}.${process.pid}`;
    cpSync(folder, draft, { recursive: true, filter: (path) => !path.includes("programs-") });
    try {
      renameSync(draft, template);
    } catch {
      removeFolder(draft); // Another test file was quicker.
    }
    removeFolder(folder);
  }
  cpSync(template, dataDir, { recursive: true });
  return dataDir;
}

/** A Postgres as an external one would be, by default empty. */
export async function startPostgres({ migrated = false } = {}) {
  const dataDir = await newDataDir({ migrated });
  const postgres = await startEmbeddedPostgres(dataDir, { durable: false });
  return { url: postgres.url, dataDir, stop: () => postgres.stop().finally(() => removeFolder(dataDir)) };
}

export interface Service {
  child: ChildProcess;
  /** With the API. */
  url: string;
  output: { stdout: string; stderr: string };
  /** Signals the process, and gives its exit status. */
  stop(signal?: NodeJS.Signals): Promise<number | null>;
}

/** Runs `serve`, `api` or `worker` in a process group of its own, until it says that it is running. */
export async function startService(
  args: string[],
  env: NodeJS.ProcessEnv = {},
  logFile?: string,
): Promise<Service> {
  const own = { DATABASE_URL: "", REDIS_URL: "", PLUMBLINE_API_KEY: TEST_KEY, PLUMBLINE_PORT: "0" };
  const child = spawn(process.execPath, [join(ROOT, "dist/cli.js"), ...args], {
    env: { ...process.env, ...own, ...env },
    detached: true,
    stdio: ["pipe", "pipe", logFile ? openSync(logFile, "a") : "pipe"],
  });
  const endWithUs = () => child.kill("SIGKILL");
  process.on("exit", endWithUs);
  const ended = once(child, "close").finally(() => process.off("exit", endWithUs));

  const output = { stdout: "", stderr: "" };
  child.stderr
    ?.setEncoding("utf8")
    .on("data", (text) => (output.stderr = (output.stderr + text).slice(-(2 ** 22))));
  child.stdout!.setEncoding("utf8").on("data", (text) => (output.stdout += text));
  await Promise.race([once(child.stdout!, "data"), ended]);
  if (!output.stdout.includes("is running"))
    throw new Error(`plumbline ${args[0]} exited with ${child.exitCode}: ${output.stderr}`);
  return {
    child,
    output,
    url: /http:\S+/.exec(output.stdout)?.[0] ?? "",
    async stop(signal = "SIGTERM") {
      child.kill(signal);
      await ended;
      return child.exitCode;
    },
  };
}

/** `const backend = await startBackend(); afterAll(backend.stop);` once a file. Run `npm run build` first. */
export async function startBackend(env: NodeJS.ProcessEnv = {}, logFile?: string) {
  const dataDir = await newDataDir({ migrated: true });
  const serve = (port: string) =>
    startService(["serve", "--data-dir", dataDir, "--port", port], env, logFile);
  const service = await serve("0");
  const backend = {
    ...restClient(service.url, env.PLUMBLINE_API_KEY ?? TEST_KEY),
    dataDir,
    service,
    /** On the same folder and port. */
    async restart(signal: NodeJS.Signals = "SIGTERM") {
      await backend.service.stop(signal);
      backend.service = await serve(new URL(service.url).port);
    },
    async stop() {
      await backend.service.stop();
      removeFolder(dataDir);
    },
  };
  return backend;
}
