/** Every error leaves as an RFC 9457 problem document. */
import { STATUS_CODES } from "node:http";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { ErrorDetails } from "@plumbline/contracts/errors";
import type { Problem } from "@plumbline/contracts/routes/common";
import { outageOf } from "@plumbline/store/faults";
import type { Trouble } from "@plumbline/store/health";
import type { FastifyError, FastifyReply, FastifyRequest } from "fastify";
import type { Api, Context } from "./context.ts";

export const PROBLEM_TYPE = "application/problem+json";
export const LARGEST_JSON_BYTES = 8 * 2 ** 20;
const RETRY_AFTER_S = 2;

/** A refusal with a status of its own. A plain `PlumblineError` is a 422. */
export class HttpError extends PlumblineError {
  constructor(
    readonly status: number,
    code: string,
    message: string,
    details?: ErrorDetails,
  ) {
    super(code, message, details);
  }
}

/** `found(await store.logs.find(id), "log", id)` */
export function found<Row>(row: Row | null | undefined, what: string, id: string): Row {
  if (row == null)
    throw new HttpError(404, `${what}-not-found`, `There is no ${what} ${JSON.stringify(id)}.`);
  return row;
}

const TROUBLES: Record<Trouble | "stopping", string> = {
  "database-unavailable": "The database is not available. Try again shortly.",
  "database-full": "The database has no room left. Give its disk more room, or delete logs.",
  "queue-unavailable": "The queue is not available. Accepted jobs will run when it is back.",
  stopping: "The server is stopping. Try again shortly.",
};

export const unavailable = (trouble: keyof typeof TROUBLES): HttpError =>
  new HttpError(503, trouble, TROUBLES[trouble]);

/** Undefined for a fault of ours. */
function refusalOf(error: unknown): HttpError | undefined {
  if (error instanceof HttpError) return error;
  if (error instanceof PlumblineError) return new HttpError(422, error.code, error.message, error.details);
  const { statusCode = 500, code, message } = error as FastifyError;
  if (code === "FST_ERR_CTP_BODY_TOO_LARGE")
    return new HttpError(
      413,
      "payload-too-large",
      `The body is past the limit of ${LARGEST_JSON_BYTES} bytes for JSON. Logs go to POST /v1/logs.`,
    );
  // Fastify and its plugins refuse some requests by themselves.
  if (statusCode >= 400 && statusCode < 500)
    return new HttpError(
      statusCode,
      (STATUS_CODES[statusCode] ?? "").toLowerCase().replaceAll(" ", "-"),
      message,
    );
  const outage = outageOf(error);
  return outage && unavailable(outage);
}

export function sendProblem(error: unknown, request: FastifyRequest, reply: FastifyReply): Problem {
  const refusal = refusalOf(error);
  if (!refusal) request.log.error({ err: error }, "request failed");
  const { status, code, message, details } =
    refusal ??
    new HttpError(500, "internal-error", "This is a fault in Plumbline. The server's log has the details.");
  const title = STATUS_CODES[status] ?? "";
  const problem = {
    type: "about:blank",
    title,
    status,
    code,
    detail: message,
    requestId: request.id,
    ...details,
  };
  if (status === 401) reply.header("www-authenticate", "Bearer");
  if ((status === 503 || status === 429) && !reply.hasHeader("retry-after"))
    reply.header("retry-after", RETRY_AFTER_S);
  reply.removeHeader("content-disposition");
  void reply.code(status).type(PROBLEM_TYPE).send(JSON.stringify(problem));
  return problem;
}

export function answerWithProblems(api: Api, { store }: Context): void {
  api.setErrorHandler((error, request, reply) => {
    if (sendProblem(error, request, reply).code === "database-full") store.health.noteFull();
  });
  api.setNotFoundHandler(({ method, url }) => {
    const route = `${method} ${url.split("?")[0]}`;
    throw new HttpError(404, "route-not-found", `There is no route ${route}. /docs lists them all.`);
  });
}
