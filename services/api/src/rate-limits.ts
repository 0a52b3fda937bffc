/** Counted in each API process by itself, so that a request costs no further trip to a server. */
import rateLimit from "@fastify/rate-limit";
import { variableOf } from "@plumbline/contracts/settings";
import type { Settings } from "@plumbline/contracts/settings";
import type { FastifyReply, FastifyRequest } from "fastify";
import type { Api } from "./context.ts";
import { HttpError } from "./problems.ts";

/** Throws a 429 past its limit. */
type Count = (request: FastifyRequest, reply: FastifyReply) => Promise<void>;

export interface RateLimits {
  /** By key. */
  countRequest: Count;
  /** By address. Only bad keys are counted and refused, so one client cannot lock out its neighbours. */
  countFailedSignIn: Count;
}

const MINUTE_MS = 60_000;

export async function rateLimits(api: Api, settings: Settings): Promise<RateLimits> {
  await api.register(rateLimit, { global: false, timeWindow: MINUTE_MS });

  function counter(
    setting: "requestsPerMinute" | "failedSignInsPerMinute",
    code: string,
    what: string,
    countedBy: { keyGenerator?: (request: FastifyRequest) => string } = {},
  ): Count {
    const max = settings[setting];
    const check = api.createRateLimit({ max, ...countedBy });
    return async (request, reply) => {
      const count = await check(request);
      if (count.isAllowed || !count.isExceeded) return;
      reply.header("retry-after", count.ttlInSeconds);
      const message = `${what} a minute is ${max} (${variableOf(setting)}). Try again in ${count.ttlInSeconds} s.`;
      throw new HttpError(429, code, message);
    };
  }

  return {
    countRequest: counter("requestsPerMinute", "too-many-requests", "The limit for one key's requests", {
      keyGenerator: ({ caller }) => caller!.id,
    }),
    countFailedSignIn: counter(
      "failedSignInsPerMinute",
      "too-many-failed-sign-ins",
      "This key is unknown or revoked, and the limit for one address's failed sign-ins",
    ),
  };
}
