import { LONGEST_SERIAL } from "@plumbline/contracts/routes/common";
import Fastify from "fastify";
import type { FastifyBaseLogger } from "fastify";
import { guardRoutes } from "./access.ts";
import type { Api, Context } from "./context.ts";
import { serveMetrics } from "./metrics.ts";
import { documentRoutes } from "./openapi.ts";
import { answerWithProblems, LARGEST_JSON_BYTES, sendProblem } from "./problems.ts";
import { logRequests, requestIdOf } from "./request-log.ts";
import { ROUTES } from "./routes/index.ts";
import { validateRequests } from "./validation.ts";

/** A socket that is silent this long is closed, which ends an upload or a download that has stalled. */
const IDLE_MS = 120_000;
/** How long the body of a refused request is still read. */
const LINGER_MS = 5000;

/** A client that is still sending would not see the refusal if the socket closed, or stall if nobody read. */
function drainRefusedBodies(api: Api): void {
  api.addHook("onResponse", async ({ raw }) => {
    if (raw.complete) return;
    raw.unpipe().resume();
    setTimeout(() => raw.complete || raw.socket.destroy(), LINGER_MS).unref();
  });
}

export async function buildApi(context: Context, log: FastifyBaseLogger): Promise<Api> {
  const api: Api = Fastify({
    loggerInstance: log,
    logController: new Fastify.LogController({ disableRequestLogging: true, requestIdLogLabel: "requestId" }),
    genReqId: requestIdOf,
    connectionTimeout: IDLE_MS,
    bodyLimit: LARGEST_JSON_BYTES,
    // Ours would not be problem documents, and requests on open connections can as well be served.
    return503OnClosing: false,
    // Twelve characters escape the longest UTF-8 sequence.
    routerOptions: { maxParamLength: 12 * LONGEST_SERIAL },
    frameworkErrors: (error, request, reply) => void sendProblem(error, request, reply),
  }).withTypeProvider();

  api.addHook("onRequest", async (_request, reply) => {
    reply.header("x-content-type-options", "nosniff");
  });
  logRequests(api);
  drainRefusedBodies(api);
  answerWithProblems(api, context);
  await guardRoutes(api, context);
  validateRequests(api);
  await documentRoutes(api);
  serveMetrics(api, context);
  for (const routes of ROUTES) await api.register(async (scope: Api) => routes(scope, context));
  return api;
}
