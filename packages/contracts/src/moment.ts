import { PlumblineError } from "./errors.ts";

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[-+ ]\d\d(?::?\d\d)?)?)?$/i;
const LAST_UNIX_S = Date.UTC(10_000, 0) / 1000;

/** Reads a `moment` of the routes. */
export function parseMoment(text: string, option: string): Date {
  if (/^\d+(\.\d+)?$/.test(text) && +text < LAST_UNIX_S) return new Date(1000 * +text);
  const [, day, time = "00:00", zone = "Z"] = ISO_TIME.exec(text) ?? [];
  // In a query string, a + that was not escaped arrives as a space.
  const offset = zone.replace(" ", "+").replace(/^.\d\d$/, "$&:00");
  const date = new Date(`${day}T${time}${offset}`);
  const dayExists = !Number.isNaN(+date) && new Date(day).toISOString().startsWith(day);
  if (dayExists && date.getUTCFullYear() > 0) return date;
  const message = `"${option}" must be a time such as 2025-03-14T09:30:00Z, or Unix seconds, but is ${JSON.stringify(text)}.`;
  throw new PlumblineError("bad-option", message, { option });
}
