import { checkOptions, flagOf, optionsOf } from "@plumbline/contracts/options";
import type { Command } from "commander";
import * as Type from "typebox/type";
import type { Static, TObject } from "typebox/type";
import { readJsonFile } from "../files.ts";
import { addFlags } from "../flags.ts";

/** As `addFlags`, but an option that a job takes as an object, such as a motion, is a JSON file here. */
export function addScenarioFlags<Schema extends TObject>(
  command: Command,
  schema: Schema,
): () => Static<Schema> {
  const documents = optionsOf(schema).filter(([, option]) => option.type === "object");
  const plain = addFlags(
    command,
    Type.Omit(
      schema,
      documents.map(([key]) => key),
    ) as TObject,
  );
  for (const [key, option] of documents)
    command.option(`${flagOf(key, option)} <file.json>`, option.description);
  return () => {
    const pathOf = (key: string): string | undefined => command.getOptionValue(key) as string | undefined;
    const given = documents.flatMap(([key]) => {
      const path = pathOf(key);
      return path === undefined ? [] : [[key, readJsonFile(path)] as const];
    });
    return checkOptions(schema, { ...plain(), ...Object.fromEntries(given) }, (key) => pathOf(key) ?? key);
  };
}
