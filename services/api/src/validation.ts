/** Requests are checked by the code that checks flags, so both give the same messages. */
import { PlumblineError } from "@plumbline/contracts/errors";
import { checkOptions, optionFromText } from "@plumbline/contracts/options";
import type { OptionSchema } from "@plumbline/contracts/options";
import type { Static, TObject } from "typebox/type";
import type { Api } from "./context.ts";
import { HttpError } from "./problems.ts";

/** Postgres cannot store NUL, and UTF-8 cannot hold half of a surrogate pair. */
const UNSTORABLE = /\0|\p{Surrogate}/u;
const DEEPEST_JSON = 32;

function checkText(value: unknown, depth = 0): void {
  if (typeof value === "string" && UNSTORABLE.test(value))
    throw new PlumblineError(
      "bad-text",
      "The request has text with a NUL or a broken character in it. Remove that.",
    );
  if (typeof value !== "object" || value === null) return;
  if (depth > DEEPEST_JSON)
    throw new PlumblineError("bad-body", `The body is nested more than ${DEEPEST_JSON} levels deep.`);
  for (const [key, inner] of Object.entries(value))
    [key, inner].forEach((part) => checkText(part, depth + 1));
}

export function checkFields<Schema extends TObject>(schema: Schema, fields: unknown): Static<Schema> {
  if (typeof fields !== "object" || fields === null || Array.isArray(fields))
    throw new PlumblineError("bad-body", "The body must be a JSON object. /docs shows its fields.");
  checkText(fields);
  const missing = (schema.required as string[] | undefined)?.find((key) => !(key in fields));
  if (missing)
    throw new PlumblineError("bad-option", `"${missing}" is missing. /docs shows the fields.`, {
      option: missing,
    });
  return checkOptions(schema, fields);
}

/** Query parameters or form fields. A list is separated by commas, or given by repeating its parameter. */
export function checkTextFields<Schema extends TObject>(
  schema: Schema,
  texts: Record<string, string | string[]>,
): Static<Schema> {
  const values = Object.entries(texts).map(([key, text]): [string, unknown] => {
    const option = (Object.hasOwn(schema.properties, key) ? schema.properties[key] : {}) as OptionSchema;
    if (Array.isArray(text) && option.type !== "array")
      throw new PlumblineError("bad-option", `"${key}" is given more than once. Give it once.`, {
        option: key,
      });
    return [key, optionFromText(option, [text].flat().join())];
  });
  return checkFields(schema, Object.fromEntries(values));
}

/** URLs treat these two as folders, so no route could name such a device. */
export function checkSerial(serial: string): string {
  if (serial === "." || serial === "..")
    throw new PlumblineError("bad-serial", `The serial "${serial}" cannot stand in a URL. Choose another.`, {
      option: "serial",
    });
  return serial;
}

const ISO_TIME = /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d(?::\d\d(?:\.\d+)?)?)(Z|[-+ ]\d\d(?::?\d\d)?)?)?$/i;
const LAST_UNIX_S = Date.UTC(10_000, 0) / 1000;

/** A `moment` of the contracts. */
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

export function validateRequests(api: Api): void {
  api.setValidatorCompiler<TObject>(({ schema, httpPart }) => (fields: Record<string, string> | null) => {
    try {
      return {
        value:
          httpPart === "body" ? checkFields(schema, fields ?? {}) : checkTextFields(schema, fields ?? {}),
      };
    } catch (error) {
      return { error: error as Error };
    }
  });
  api.setSerializerCompiler(() => (document) => JSON.stringify(document));

  // `curl -d` calls its body a form, and some clients announce JSON and send nothing.
  const parseJson = api.getDefaultJsonParser("error", "error");
  api.removeAllContentTypeParsers();
  api.addContentTypeParser("*", { parseAs: "string" }, (request, body: string, done) => {
    if (body.trim() === "") return done(null, undefined);
    void parseJson(request, body, (error, document) =>
      done(error && new HttpError(400, "bad-json", "The body is not valid JSON."), document),
    );
  });
}
