import { checkOptions, flagOf, optionFromText, optionsOf, pickOptions } from "@plumbline/contracts/options";
import { Option } from "commander";
import type { Command } from "commander";
import type { Static, TObject } from "typebox/type";

/** Adds a flag for each option of the set, and returns the function that gives their checked values. */
export function addFlags<Schema extends TObject>(
  command: Command,
  schema: Schema,
  heading = "Options:",
): () => Static<Schema> {
  const attributes = optionsOf(schema).map(([key, option]) => {
    const choices = option.enum?.join("|") ?? option.items?.enum?.join(",");
    const value =
      option.type === "boolean" ? "" : ` <${option["x-value"] ?? choices ?? option.type ?? "value"}>`;
    const flag = new Option(flagOf(key, option) + value, option.description).helpGroup(heading);
    if (value)
      flag.argParser((text, earlier: unknown) => {
        const parsed = optionFromText(option, text);
        const repeats = option.items?.type === "array" && Array.isArray(earlier);
        return repeats ? earlier.concat(parsed) : parsed;
      });
    command.addOption(flag);
    return [key, flag.attributeName()];
  });
  return () => {
    const given = Object.fromEntries(
      attributes.map(([key, name]): [string, unknown] => [key, command.getOptionValue(name)]),
    );
    return checkOptions(schema, pickOptions(schema, given), flagOf);
  };
}

export function addJsonFlag(command: Command): () => boolean {
  command.option("--json", "Print one JSON document");
  return () => command.getOptionValue("json") === true;
}
