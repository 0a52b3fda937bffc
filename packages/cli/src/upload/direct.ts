/** Sends all but a streamed file over Node's own HTTP client: `fetch` takes twice the CPU, mostly to copy bodies. */
import { request as plain } from "node:http";
import type { IncomingMessage } from "node:http";
import { request as secure } from "node:https";

/** As long as `fetch` waits. */
const SILENCE_MS = 300_000;

export async function directFetch(url: string, init: RequestInit): Promise<Response> {
  const { method, body } = init;
  if (body instanceof Blob) return fetch(url, init);
  const options = { method, headers: init.headers as Record<string, string>, timeout: SILENCE_MS };
  const answer = await new Promise<IncomingMessage>((resolve, reject) => {
    const request = (url.startsWith("https:") ? secure : plain)(url, options, resolve);
    request.on("timeout", () => request.destroy(new Error("timed out")));
    request.on("error", reject).end(body);
  });
  const headers = { "retry-after": answer.headers["retry-after"] ?? "" };
  const content = Buffer.concat((await answer.toArray()) as Buffer[]);
  return new Response(content.length > 0 ? content : null, { status: answer.statusCode, headers });
}
