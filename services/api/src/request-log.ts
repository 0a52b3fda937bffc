import { randomUUID } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { Api } from "./context.ts";

/** A proxy's or a client's own id is kept, if it looks like one. */
export function requestIdOf({ headers }: IncomingMessage): string {
  const given = headers["x-request-id"];
  return typeof given === "string" && /^[\w.:-]{1,128}$/.test(given) ? given : randomUUID();
}

/** One line a request. Headers and query strings are left out, since a key may be in either. */
export function logRequests(api: Api): void {
  api.addHook("onRequest", async (request, reply) => {
    reply.header("x-request-id", request.id);
  });
  api.addHook("onResponse", async ({ log, method, url, caller }, { statusCode: status, elapsedTime }) => {
    const line = { method, path: url.split("?")[0], status, ms: Math.round(elapsedTime), keyId: caller?.id };
    log[status >= 500 ? "warn" : "info"](line, "request");
  });
}
