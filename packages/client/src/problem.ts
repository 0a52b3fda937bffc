import { PlumblineError } from "@plumbline/contracts/errors";
import type { Problem } from "@plumbline/contracts/routes/common";

/** A request that was refused, or that got no answer. */
export class ProblemError extends PlumblineError {
  /** 0 if no answer came. */
  readonly status: number;
  /** Finds the request in the server's logs. */
  readonly requestId?: string;

  constructor(
    problem: Pick<Problem, "status" | "code" | "detail"> & Partial<Problem>,
    /** How long the server asks to be left alone. */
    readonly retryAfterS?: number,
  ) {
    const { file, line, option } = problem;
    super(problem.code, problem.detail, { file, line, option });
    this.status = problem.status;
    this.requestId = problem.requestId;
  }
}

/** No answer, too many requests, and what a server or its proxy says during a restart. */
export const isPassing = (error: unknown): error is ProblemError =>
  error instanceof ProblemError && [0, 429, 502, 503, 504].includes(error.status);

export function unreachable(server: string, error: unknown): ProblemError {
  const { message, code } = ((error as Error).cause ?? error) as { message?: string; code?: string };
  const detail = `No answer from ${server} (${message || code}). Check the address, and that the server is running.`;
  return new ProblemError({ status: 0, code: "server-unreachable", detail });
}

/** For what a proxy or another program answers. */
export const foreignAnswer = (server: string, status: number, retryAfterS?: number): ProblemError =>
  new ProblemError(
    {
      status,
      code: "unexpected-answer",
      detail: `The answer from ${server} (status ${status}) is not Plumbline's. Check the address, and any proxy on the way.`,
    },
    retryAfterS,
  );

/** Retry-After holds seconds or a date. */
function secondsOf(header: string | null): number | undefined {
  const seconds = /^\d+$/.test(header ?? "")
    ? Number(header)
    : (Date.parse(header ?? "") - Date.now()) / 1000;
  return seconds > 0 ? seconds : undefined;
}

export async function problemOf(server: string, response: Response): Promise<ProblemError> {
  const { status, headers } = response;
  const { code, detail, ...rest } = ((await response.json().catch(() => null)) ?? {}) as Partial<Problem>;
  if (typeof code !== "string" || typeof detail !== "string")
    return foreignAnswer(server, status, secondsOf(headers.get("retry-after")));
  return new ProblemError({ ...rest, status, code, detail }, secondsOf(headers.get("retry-after")));
}
