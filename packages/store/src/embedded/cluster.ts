/** The files of an embedded Postgres: `postgres/` and `password` in the data folder. */
import { spawn, spawnSync } from "node:child_process";
import type { ChildProcess } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import * as fs from "node:fs";
import { homedir } from "node:os";
import { join, parse } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { PlumblineError } from "@plumbline/contracts/errors";
import { postgresAccount, postgresCanReach } from "./account.ts";
import { findPrograms } from "./binaries.ts";
import type { Programs } from "./binaries.ts";
import { folderTag } from "./lock.ts";

const USER = "plumbline";
const KEPT_OUTPUT_CHARACTERS = 2000;

export interface Cluster {
  dataDir: string;
  programs: Programs;
  /** The data folder as Postgres is told it. */
  pathForPostgres: string;
}

export function defaultDataDir(): string {
  if (postgresAccount.uid !== undefined) return "/var/lib/plumbline";
  const { XDG_DATA_HOME, LOCALAPPDATA } = process.env;
  return join(XDG_DATA_HOME || LOCALAPPDATA || join(homedir(), ".local/share"), "plumbline");
}

/** Makes the folder if need be, and gives its one true path. */
export function prepareFolder(path: string): string {
  fs.mkdirSync(path, { recursive: true });
  if (postgresAccount.uid !== undefined) fs.chmodSync(path, fs.statSync(path).mode | 0o011);
  return fs.realpathSync(path);
}

export function urlOf(dataDir: string, port: number): string {
  const password = fs.readFileSync(join(dataDir, "password"), "utf8");
  return `postgresql://${USER}:${password}@127.0.0.1:${port}/postgres?sslmode=disable`;
}

/** What the last server to run here wrote about itself. It may be dead. */
export function readPidFile(dataDir: string): { pid: number; port: number } | undefined {
  try {
    const lines = fs.readFileSync(join(dataDir, "postgres/postmaster.pid"), "utf8").split("\n");
    return { pid: Number(lines[0]), port: Number(lines[3]) };
  } catch {
    return undefined;
  }
}

export interface Launched {
  child: ChildProcess;
  /** Resolves at its exit, with the end of what it wrote to stderr. */
  ended: Promise<string>;
}

/** Runs a program in a process group of its own, so that Ctrl-C reaches us first and we can drain. */
export function launch(
  cluster: Cluster,
  program: "initdb" | "postgres" | "pg_ctl",
  args: string[],
): Launched {
  const { dataDir, programs, pathForPostgres } = cluster;
  const handedOver = pathForPostgres === dataDir ? [] : [fs.openSync(dataDir, "r")];
  const child = spawn(programs[program], args, {
    ...postgresAccount,
    cwd: parse(dataDir).root,
    detached: process.platform !== "win32",
    // PGPORT, PGDATA or a locale that is not installed would each change or stop the server.
    env: { PATH: process.env.PATH, SystemRoot: process.env.SystemRoot, LC_ALL: "C", TZ: "UTC" },
    stdio: ["ignore", "ignore", "pipe", ...handedOver],
  });
  handedOver.forEach((descriptor) => fs.closeSync(descriptor));
  let output = "";
  child.stderr?.on("data", (text) => (output = (output + String(text)).slice(-KEPT_OUTPUT_CHARACTERS)));
  return { child, ended: once(child, "close").then(() => output.trim(), String) };
}

/** Builds the cluster beside its place, so that a start that is killed leaves none half made. */
async function initialize(cluster: Cluster, durable: boolean): Promise<void> {
  const { dataDir, programs, pathForPostgres } = cluster;
  for (const name of fs.readdirSync(dataDir))
    if (name.startsWith("postgres-draft-"))
      fs.rmSync(join(dataDir, name), { recursive: true, maxRetries: 5 });
  const draft = `postgres-draft-${process.pid}`;
  fs.mkdirSync(join(dataDir, draft), { mode: 0o700 });
  const password = randomBytes(24).toString("hex");
  fs.writeFileSync(join(dataDir, "password"), password, { mode: 0o600, flush: true });
  for (const name of [draft, "password"]) handToPostgres(join(dataDir, name));
  const { child, ended } = launch(cluster, "initdb", [
    `--pgdata=${join(pathForPostgres, draft)}`,
    `--pwfile=${join(pathForPostgres, "password")}`,
    `--username=${USER}`,
    "--auth=scram-sha-256",
    "--encoding=UTF8",
    // Sorts by code point on every system, and knows upper and lower case in every script.
    "--locale=C",
    ...(programs.majorVersion >= 17
      ? ["--locale-provider=builtin", "--builtin-locale=C.UTF-8"]
      : ["--lc-ctype=C.UTF-8"]),
    ...(durable ? [] : ["--no-sync"]),
  ]);
  const output = await ended;
  if (child.exitCode !== 0) {
    const cure = output.includes("user ID")
      ? "Postgres needs a user who has an entry in /etc/passwd. Run as one"
      : "Choose another --data-dir";
    throw new PlumblineError(
      "postgres-failed",
      `Cannot create a database in ${dataDir} (${output}). ${cure}, or set DATABASE_URL.`,
    );
  }
  fs.renameSync(join(dataDir, draft), join(dataDir, "postgres"));
}

function handToPostgres(path: string): void {
  const { uid, gid } = postgresAccount;
  if (uid === undefined || gid === undefined) return;
  const entry = fs.lstatSync(path);
  if (entry.uid === uid) return;
  if (entry.isDirectory()) for (const name of fs.readdirSync(path)) handToPostgres(join(path, name));
  fs.lchownSync(path, uid, gid);
}

function pathForPostgres(dataDir: string): string {
  if (postgresCanReach(dataDir)) return dataDir;
  // A descriptor that root opened leads into the folder without passing the closed ones above it.
  if (process.platform === "linux") return "/proc/self/fd/3";
  throw new PlumblineError(
    "bad-data-dir",
    `Postgres cannot run as root, and no other user can reach ${dataDir}. Choose a --data-dir such as ${defaultDataDir()}.`,
  );
}

export async function openCluster(dataDir: string, durable: boolean): Promise<Cluster> {
  const cluster = {
    dataDir,
    programs: await findPrograms(dataDir),
    pathForPostgres: pathForPostgres(dataDir),
  };
  const files = join(dataDir, "postgres");
  if (!fs.existsSync(files)) await initialize(cluster, durable);
  // A folder that was copied here has the copier's owner and mode.
  handToPostgres(files);
  fs.chmodSync(files, 0o700);
  return cluster;
}

function commandLineOf(pid: number): string {
  if (process.platform !== "linux")
    return String(spawnSync("ps", ["-ww", "-o", "command=", "-p", String(pid)]).stdout);
  try {
    return fs.readFileSync(`/proc/${pid}/cmdline`, "utf8");
  } catch {
    return "";
  }
}

export async function stopWithPgCtl(cluster: Cluster): Promise<void> {
  await launch(cluster, "pg_ctl", ["stop", "--mode=fast", `--pgdata=${join(cluster.dataDir, "postgres")}`])
    .ended;
}

/** Ends the server that a killed run left behind. Call it only while holding the folder's lock. */
export async function clearLeftovers(cluster: Cluster): Promise<void> {
  if (process.platform === "win32") return stopWithPgCtl(cluster);
  const { dataDir } = cluster;
  const pid = readPidFile(dataDir)?.pid;
  // After a reboot the number may be another program's, so it is believed only with our tag beside it.
  const alive = (): boolean => pid !== undefined && commandLineOf(pid).includes(folderTag(dataDir));
  if (pid !== undefined && alive()) {
    try {
      process.kill(pid, "SIGINT");
    } catch {
      // It ended by itself just now.
    }
    while (alive()) await sleep(25);
  }
  fs.rmSync(join(dataDir, "postgres/postmaster.pid"), { force: true });
}
