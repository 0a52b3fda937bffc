/** Starts the parts of a backend in order, and stops them in reverse. Commands load this only when they run. */
import { setTimeout as sleep } from "node:timers/promises";
import { ISSUED_KEY_PATTERN } from "@plumbline/contracts/routes/keys";
import type { Settings } from "@plumbline/contracts/settings";
import { defaultDataDir, startEmbeddedPostgres } from "@plumbline/store/embedded/postgres";
import type { Store } from "@plumbline/store/store";
import { tuneForServing } from "@plumbline/worker/runner/engine";
import { pino } from "pino";
import type { DestinationStream, Logger } from "pino";

export interface Services {
  api: boolean;
  worker: boolean;
  /** False for a database that is thrown away afterwards. */
  durable?: boolean;
}

export interface Backend {
  store: Store;
  /** With the API. */
  url?: string;
  /** With the embedded Postgres. */
  dataDir?: string;
  /** The admin key that this start made, if it was the first. */
  firstKey?: string;
  stop(): Promise<void>;
}

/** A connection to a server that has vanished may never close, and must not hold up the stop. */
const CLOSE_PATIENCE_MS = 2000;

const atMost = (ms: number, work: Promise<unknown>): Promise<unknown> =>
  Promise.race([work, sleep(ms, undefined, { ref: false })]);

/** A shorter text may be part of a line by chance. */
const SHORTEST_HIDDEN_KEY = 10;

/** No code logs a key, but a client may send one in place of an id. */
function withoutKeys(line: string, configured = ""): string {
  const hidden = line.replace(ISSUED_KEY_PATTERN, "[key]");
  if (configured.length < SHORTEST_HIDDEN_KEY) return hidden;
  return hidden
    .replaceAll(JSON.stringify(configured).slice(1, -1), "[key]")
    .replaceAll(encodeURIComponent(configured), "[key]");
}

/** One write for all the lines of a turn of the event loop: a write costs as much as a small request. */
function gathering(write: (lines: string) => void): DestinationStream {
  let lines = "";
  function flush(): void {
    if (lines) write(lines);
    lines = "";
  }
  process.on("exit", flush);
  return {
    write(line) {
      if (!lines) setImmediate(flush);
      lines += line;
    },
  };
}

/** JSON lines on stderr. Someone who watches a terminal is shown only trouble, unless they ask for more. */
export const openLog = ({ logLevel, apiKey }: Settings): Logger =>
  pino(
    {
      level: logLevel ?? (process.stderr.isTTY ? "warn" : "info"),
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      // A driver's error may carry its connection, password and all.
      serializers: {
        err: (error: NodeJS.ErrnoException) => ({ code: error.code, stack: error.stack ?? String(error) }),
      },
    },
    gathering((lines) => process.stderr.write(withoutKeys(lines, apiKey))),
  );

export async function startBackend(settings: Settings, services: Services): Promise<Backend> {
  const log = openLog(settings);
  const running: { stop(): Promise<void> }[] = [];
  const dataDir = settings.databaseUrl ? undefined : (settings.dataDir ?? defaultDataDir());
  const startingPostgres =
    dataDir === undefined ? undefined : startEmbeddedPostgres(dataDir, { ...services, log });
  let store: Store | undefined;

  async function stop(): Promise<void> {
    const drained = Promise.allSettled(running.map((service) => service.stop()));
    await atMost(1000 * settings.drainSeconds + CLOSE_PATIENCE_MS, drained);
    if (store) await atMost(CLOSE_PATIENCE_MS, store.close());
    await (await startingPostgres?.catch(() => undefined))?.stop();
  }

  try {
    // The libraries load while Postgres starts.
    const [postgres, { Store }, api, worker] = await Promise.all([
      startingPostgres,
      import("@plumbline/store/store"),
      services.api ? import("@plumbline/api/server") : undefined,
      services.worker ? import("@plumbline/worker/worker") : undefined,
    ]);
    tuneForServing();
    store = await Store.open({ ...settings, databaseUrl: postgres?.url ?? settings.databaseUrl! }, log);
    if (worker) running.push(await worker.startWorker(store, settings, log));
    if (!api) return { store, dataDir, stop };

    if (settings.apiKey !== undefined) await store.keys.adoptConfigured(settings.apiKey);
    const server = await api.startApi(store, settings, log);
    running.push(server);
    // Made last, because a start that failed after this would lose the key unseen.
    const firstKey = (await store.keys.issueFirst())?.key;
    return { store, dataDir, url: server.url, firstKey, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}
