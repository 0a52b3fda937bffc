import type { FastifyReply } from "fastify";
import type { Context } from "./context.ts";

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
