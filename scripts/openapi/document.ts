import { readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";
import { buildApi } from "@plumbline/api/app";
import { readSettings } from "@plumbline/contracts/settings";
import type { Store } from "@plumbline/store/store";
import { pino } from "pino";
import type { OpenApi } from "./breaking.ts";

export const COMMITTED = fileURLToPath(new URL("../../docs/openapi.json", import.meta.url));

export const committedDocument = (): OpenApi => JSON.parse(readFileSync(COMMITTED, "utf8"));

/** What /openapi.json serves. No route uses the store before a request comes. */
export async function currentDocument(): Promise<OpenApi> {
  const context = { store: {} as Store, settings: readSettings({}), closing: new AbortController().signal };
  const api = await buildApi(context, pino({ level: "silent" }));
  try {
    await api.ready();
    return JSON.parse(JSON.stringify(api.swagger()));
  } finally {
    await api.close();
  }
}
