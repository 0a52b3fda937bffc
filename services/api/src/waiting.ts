import { Readable } from "node:stream";
import type { FastifyReply } from "fastify";
import { keyOf } from "./access.ts";
import type { Context } from "./context.ts";

export const LONGEST_STREAM_S = 86_400;
/** Proxies close a stream that stays silent. */
const KEEP_ALIVE_MS = 15_000;

/** Aborts when the seconds are up, the client has gone, or the server is stopping. */
export function patience({ closing }: Context, reply: FastifyReply, seconds: number): AbortSignal {
  if (seconds === 0 || closing.aborted || reply.raw.destroyed) return AbortSignal.abort();
  const waiting = new AbortController();
  const end = (): void => {
    clearTimeout(timer);
    closing.removeEventListener("abort", end);
    waiting.abort();
  };
  const timer = setTimeout(end, 1000 * seconds);
  closing.addEventListener("abort", end);
  reply.raw.once("close", end);
  // The silence is ours, so the idle limit does not apply. The next request on the socket sets it again.
  reply.raw.socket?.setTimeout(0);
  return waiting.signal;
}

/** An empty message says that there is nothing new. The stream ends when its key is revoked. */
export function sendEvents(
  { store }: Context,
  reply: FastifyReply,
  messages: AsyncIterable<string>,
): FastifyReply {
  async function* keptAlive(): AsyncGenerator<string> {
    let sentAt = 0;
    for await (const message of messages) {
      if (!message && Date.now() - sentAt < KEEP_ALIVE_MS) continue;
      if (!(await store.keys.authenticate(keyOf(reply.request)!))) return;
      yield message || ":\n\n";
      sentAt = Date.now();
    }
  }
  return reply
    .headers({ "content-type": "text/event-stream", "cache-control": "no-store", "x-accel-buffering": "no" })
    .send(Readable.from(keptAlive()));
}
