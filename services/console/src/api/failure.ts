import { ProblemError } from "@plumbline/client";

export const statusOf = (error: unknown): number | undefined =>
  error instanceof ProblemError ? error.status : undefined;

export const NO_ANSWER = "The server does not answer. Check that it is running, and your connection.";

export function explain(error: Error): string {
  if (!(error instanceof ProblemError)) return error.message;
  if (error.status === 0) return NO_ANSWER;
  return error.status === 500 && error.requestId
    ? `${error.message} (Request ${error.requestId})`
    : error.message;
}
