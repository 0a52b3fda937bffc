/** What `serve`, `api` and `worker` share: settings, the greeting, and running until a signal. */
import { PlumblineError } from "@plumbline/contracts/errors";
import { readSettings, Settings } from "@plumbline/contracts/settings";
import type { Command } from "commander";
import * as Type from "typebox/type";
import { addFlags } from "../flags.ts";
import { stopRequested } from "./signals.ts";
import type { Backend, Services } from "./start.ts";

const LOOPBACK = /^(localhost|127\.[\d.]+|::1)$/;

/** On a local data folder every start signs its user in. Elsewhere, output is often kept, and only the first does. */
async function linkKey(
  { store, dataDir, firstKey }: Backend,
  { host }: Settings,
): Promise<string | undefined> {
  if (dataDir === undefined) return firstKey;
  await store.keys.removeLinkKeys();
  return firstKey ?? (LOOPBACK.test(host) ? (await store.keys.issueForLink()).key : undefined);
}

async function greeting(backend: Backend, settings: Settings): Promise<string> {
  const { url, dataDir, firstKey } = backend;
  if (!url) return "Plumbline's worker is running.";
  const key = await linkKey(backend, settings);
  return [
    `Plumbline is running at ${url}`,
    key && `  Sign in    ${url}/#key=${key}`,
    firstKey && `  Admin key  ${firstKey}  (keep it: it is shown only this once)`,
    `  API docs   ${url}/docs`,
    dataDir && `  Data       ${dataDir}`,
  ]
    .filter(Boolean)
    .join("\n");
}

export function defineService(command: Command, services: Services, flags: (keyof Settings)[]): void {
  const given = addFlags(
    command,
    Type.Object(Object.fromEntries(flags.map((key) => [key, Settings.properties[key]]))),
  );
  command.action(async () => {
    const settings = readSettings(process.env, given());
    if (!settings.databaseUrl && !(services.api && services.worker))
      throw new PlumblineError(
        "no-database",
        "Set DATABASE_URL to the Postgres that the API and the workers share. Or run `plumbline serve`, which brings its own.",
      );
    const stopping = stopRequested();
    const { startBackend } = await import("./start.ts");
    const backend = await startBackend(settings, services);
    try {
      console.log(await greeting(backend, settings));
      await stopping;
    } finally {
      await backend.stop();
    }
    // All is stopped, but a library may still be trying to reach a server that has gone.
    process.exit(0);
  });
}
