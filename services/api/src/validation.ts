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
