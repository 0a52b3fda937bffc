/** Tells a database that cannot serve just now from a fault of ours. */

export type Outage = "database-unavailable" | "database-full";

/** Thrown where the store itself finds that a passing fault undid its work. */
export class InterruptedError extends Error {}

const DISK_FULL = /^53100$/;
/** SQLSTATE classes: connection, rollback, resources, operator, system; then a read-only server. */
const SERVER_TROUBLE = /^(08|40|53|57|58)[0-9A-Z]{3}$|^25006$/;
const NETWORK_TROUBLE = /^(ECONN\w+|EPIPE|ETIMEDOUT|ENOTFOUND|EAI_AGAIN|E(HOST|NET)UNREACH)$/;
const PRISMA_TROUBLE = /^P(1001|1002|1008|1017|2024|2028|2034|2037)$/;
/** pg gives these no code. */
const DRIVER_TROUBLE =
  /Connection terminated|timeout exceeded when trying to connect|Query read timeout|is not queryable|after calling end on the pool/;

/** Prisma wraps the driver's error, at one of several depths. */
function* causesOf(error: unknown): Generator<Record<string, unknown>> {
  if (typeof error !== "object" || error === null) return;
  const fields = error as Record<string, unknown>;
  yield fields;
  for (const inner of [fields.cause, fields.meta, fields.driverAdapterError]) yield* causesOf(inner);
}

export function outageOf(error: unknown): Outage | undefined {
  const causes = [...causesOf(error)];
  const codes = causes.flatMap(({ code, originalCode }) => [code, originalCode]).map(String);
  const hasCode = (pattern: RegExp): boolean => codes.some((code) => pattern.test(code));
  if (hasCode(DISK_FULL)) return "database-full";
  const unavailable =
    error instanceof InterruptedError ||
    [SERVER_TROUBLE, NETWORK_TROUBLE, PRISMA_TROUBLE].some(hasCode) ||
    causes.some(({ message }) => DRIVER_TROUBLE.test(String(message)));
  return unavailable ? "database-unavailable" : undefined;
}
