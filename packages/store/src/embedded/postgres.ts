/** A real Postgres that lives and dies with this process, and is started again if it crashes. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { PlumblineError } from "@plumbline/contracts/errors";
import pg from "pg";
import type { Logger } from "pino";
import * as files from "./cluster.ts";
import type { Cluster, Launched } from "./cluster.ts";
import { folderTag, isLocked, lockFolder } from "./lock.ts";

export { defaultDataDir } from "./cluster.ts";

export interface EmbeddedPostgres {
  url: string;
  stop(): Promise<void>;
}

export interface EmbeddedOptions {
  /** False for a database that is thrown away afterwards: nothing is then flushed to the disk. */
  durable?: boolean;
  log?: Logger;
}

const START_TRIES = 20;
const RETRY_MS = 500;
/** Backends of a killed server that have yet to notice, or a port that was taken in the meantime. */
const PASSING_OBSTACLE = /still in use|already in use/;

async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address() as AddressInfo;
  await once(server.close(), "close");
  return port;
}

async function answers(url: string): Promise<boolean> {
  const client = new pg.Client({ connectionString: url, connectionTimeoutMillis: 5000 });
  client.on("error", () => {});
  return client
    .connect()
    .then(() => client.end())
    .then(
      () => true,
      () => false,
    );
}

/** If this process is killed, the shell's input closes and it stops the server, which is so never orphaned. */
function tiedToThisProcess({ child, ended }: Launched): Launched {
  if (process.platform === "win32" || child.pid === undefined) return { child, ended };
  const watcher = spawn("/bin/sh", ["-c", 'read -r _; kill -INT "$0"', String(child.pid)], {
    detached: true,
    stdio: ["pipe", "ignore", "ignore"],
  });
  const watcherEnded = once(watcher, "close").catch(() => {});
  return { child, ended: ended.finally(() => (watcher.kill("SIGKILL"), watcherEnded)) };
}

async function startServer(cluster: Cluster, port: number, durable: boolean): Promise<Launched> {
  await files.clearLeftovers(cluster);
  const configuration = {
    port,
    listen_addresses: "127.0.0.1",
    unix_socket_directories: "",
    cluster_name: folderTag(cluster.dataDir),
    max_connections: 250,
    fsync: durable,
    jit: false,
    // Containers give /dev/shm little room, and a killed server would leave its segments there.
    dynamic_shared_memory_type: process.platform === "win32" ? "windows" : "mmap",
  };
  const launched = files.launch(cluster, "postgres", [
    ...["-D", join(cluster.pathForPostgres, "postgres")],
    ...Object.entries(configuration).map(([name, value]) => `--${name}=${value}`),
  ]);
  const server = tiedToThisProcess(launched);
  let output: string | undefined;
  void server.ended.then((text) => (output = text));
  while (output === undefined) {
    if (await answers(files.urlOf(cluster.dataDir, port))) return server;
    await sleep(20);
  }
  throw new PlumblineError("postgres-failed", `The Postgres in ${cluster.dataDir} did not start: ${output}`);
}

async function startOnFreePort(cluster: Cluster, durable: boolean): Promise<[Launched, number]> {
  for (let tries = 1; ; tries++) {
    const port = await freePort();
    try {
      return [await startServer(cluster, port, durable), port];
    } catch (error) {
      if (tries === START_TRIES || !PASSING_OBSTACLE.test(String(error))) throw error;
      await sleep(RETRY_MS);
    }
  }
}

async function supervise(
  cluster: Cluster,
  { durable = true, log }: EmbeddedOptions,
): Promise<EmbeddedPostgres> {
  const [first, port] = await startOnFreePort(cluster, durable);
  let server = first;
  let stopping = false;
  const halt = (): unknown =>
    process.platform === "win32" ? files.stopWithPgCtl(cluster) : server.child.kill("SIGINT");

  async function keepAlive(): Promise<void> {
    for (;;) {
      const output = await server.ended;
      if (stopping) return;
      log?.error({ output }, "the embedded Postgres stopped; starting it again");
      await sleep(RETRY_MS);
      server = await startServer(cluster, port, durable).catch((error: unknown) => ({
        child: server.child,
        ended: Promise.resolve(String(error)),
      }));
      if (stopping) halt();
    }
  }
  const stopped = keepAlive();

  return {
    url: files.urlOf(cluster.dataDir, port),
    stop() {
      stopping = true;
      halt();
      return stopped;
    },
  };
}

export async function startEmbeddedPostgres(
  path: string,
  options: EmbeddedOptions = {},
): Promise<EmbeddedPostgres> {
  let unlock = (): void => {};
  try {
    const dataDir = files.prepareFolder(path);
    unlock = await lockFolder(dataDir);
    const server = await supervise(await files.openCluster(dataDir, options.durable ?? true), options);
    return { url: server.url, stop: () => server.stop().finally(unlock) };
  } catch (error) {
    unlock();
    if (!(error instanceof Error && "syscall" in error)) throw error;
    throw new PlumblineError(
      "bad-data-dir",
      `Cannot keep data in ${path} (${error.message}). Choose a --data-dir that you may write to.`,
    );
  }
}

/** The URL of the Postgres that a running `serve` has in this folder, if there is one. */
export async function runningPostgresUrl(path: string): Promise<string | undefined> {
  const port = files.readPidFile(path)?.port;
  return port && (await isLocked(files.prepareFolder(path))) ? files.urlOf(path, port) : undefined;
}
