/** Sends bytes over Node's own HTTP client: `fetch` copies each body twice, which costs more than all the rest. */
import { request as plain } from "node:http";
import type { IncomingMessage } from "node:http";
import { request as secure } from "node:https";
import { buffer } from "node:stream/consumers";

/** As long as `fetch` waits. */
const SILENCE_MS = 300_000;

export async function directFetch(url: string, init: RequestInit): Promise<Response> {
  const { method, body } = init;
  if (!(body instanceof Uint8Array)) return fetch(url, init);
  const options = { method, headers: init.headers as Record<string, string>, timeout: SILENCE_MS };
  const answer = await new Promise<IncomingMessage>((resolve, reject) => {
    const request = (url.startsWith("https:") ? secure : plain)(url, options, resolve);
    request.on("timeout", () => request.destroy(new Error("timed out")));
    request.on("error", reject).end(body);
  });
  const headers = { "retry-after": answer.headers["retry-after"] ?? "" };
  const content = await buffer(answer);
  return new Response(content.length > 0 ? content : null, { status: answer.statusCode, headers });
}
