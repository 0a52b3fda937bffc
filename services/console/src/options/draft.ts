/** A form's options: text while they are typed, values when they are sent. */
import { optionFromText } from "@plumbline/contracts/options";
import type { OptionSchema } from "@plumbline/contracts/options";
import { useState } from "react";

export type Schemas = Record<string, OptionSchema>;
export type Values = Record<string, unknown>;

export const only = (schema: { properties: object }, keys: readonly string[]): Schemas =>
  Object.fromEntries(keys.map((key) => [key, (schema.properties as Schemas)[key]]));

export interface Draft {
  schemas: Schemas;
  textOf: (key: string) => string;
  type: (key: string, text: string) => void;
  /** The first values with the edits. An emptied field is left out. */
  values: Values;
}

export function useDraft(schemas: Schemas, first: object = {}): Draft {
  const [typed, setTyped] = useState<Record<string, string>>({});
  const values: Values = { ...first };
  for (const [key, text] of Object.entries(typed)) {
    if (text.trim() === "" || !(key in schemas)) delete values[key];
    else values[key] = optionFromText(schemas[key], text.trim());
  }
  return {
    schemas,
    values,
    textOf: (key) => typed[key] ?? [(first as Record<string, string | string[]>)[key] ?? []].flat().join(","),
    type: (key, text) => setTyped({ ...typed, [key]: text }),
  };
}
