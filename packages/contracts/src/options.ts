/**
 * An option set is one object schema. Flags, query parameters, job options and the OpenAPI text all come from it.
 * `x-value` names a flag's value in the help, and `x-flag` names a flag that is not its key in kebab case.
 */
import type { Static, TObject } from "typebox/type";
import { Check, Errors } from "typebox/schema";
import { PlumblineError } from "./errors.ts";

export interface OptionSchema {
  type?: string;
  enum?: readonly unknown[];
  items?: OptionSchema;
  properties?: Record<string, OptionSchema>;
  description?: string;
  "x-flag"?: string;
  "x-value"?: string;
}

export const optionsOf = (schema: TObject): [string, OptionSchema][] =>
  Object.entries(schema.properties as Record<string, OptionSchema>);

export const flagOf = (key: string, option: OptionSchema): string =>
  `--${option["x-flag"] ?? key.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`;

/** Reads a flag or query parameter. Text that does not fit stays text, for `checkOptions` to refuse. */
export function optionFromText(option: OptionSchema, text: string, separator = ","): unknown {
  const { type, items } = option;
  if (type === "array" && items)
    return text.split(separator).map((part) => optionFromText(items, part.trim(), ":"));
  if (type === "number" || type === "integer")
    return text.trim() !== "" && Number.isFinite(+text) ? +text : text;
  if (type === "boolean" && (text === "true" || text === "false")) return text === "true";
  return text;
}

/** The options of this set that `values` holds. */
export function pickOptions<Schema extends TObject>(schema: Schema, values: object): Static<Schema> {
  const picked = Object.entries(values).filter(
    ([key, value]) => Object.hasOwn(schema.properties, key) && value !== undefined,
  );
  return Object.fromEntries(picked) as Static<Schema>;
}

/** Throws `bad-option` for the first value that is unknown or does not fit, calling it what `nameOf` says. */
export function checkOptions<Schema extends TObject>(
  schema: Schema,
  values: object,
  nameOf: (key: string, option: OptionSchema) => string = (key) => `"${key}"`,
): Static<Schema> {
  const known = new Map(optionsOf(schema));
  for (const [key, value] of Object.entries(values) as [string, unknown][]) {
    const option = known.get(key);
    if (!option)
      throw new PlumblineError(
        "bad-option",
        `There is no option "${key}". Use one of: ${[...known.keys()].join(", ")}.`,
      );
    if (value === undefined || Check(option, value)) continue;
    if (option.type === "object")
      throw new PlumblineError("bad-option", `${nameOf(key, option)}${faultWithin(option, value)}.`, {
        option: key,
      });
    const choices = option.enum ?? option.items?.enum;
    const rule = choices ? `must be one of ${choices.join(", ")}` : Errors(option, value)[1][0].message;
    const message = `${nameOf(key, option)} ${rule}, but is ${JSON.stringify(value)}. ${option.description ?? ""}`;
    throw new PlumblineError("bad-option", message.trim(), { option: key });
  }
  return values as Static<Schema>;
}

/** For an option that is a whole document: the place in it, and the rule that it breaks there. */
function faultWithin(option: OptionSchema, document: unknown): string {
  const [{ instancePath, keyword, params, message }] = Errors(option, document)[1];
  const path = instancePath.split("/").slice(1);
  const place = path
    .map((part) => (/^\d+$/.test(part) ? `[${part}]` : `.${part}`))
    .join("")
    .replace(/^\./, ": ");
  if (keyword === "enum") return `${place} must be one of ${params.allowedValues.join(", ")}`;
  if (keyword !== "boolean") return `${place} ${message}`;
  const parent = path
    .slice(0, -1)
    .reduce((schema, part) => schema.items ?? schema.properties?.[part] ?? {}, option);
  return `${place} is not a known field. Use: ${Object.keys(parent.properties ?? {}).join(", ")}`;
}
