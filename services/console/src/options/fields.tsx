/** Form fields made from an option set's schema, as the flags and the query parameters are. */
import type { OptionSchema } from "@plumbline/contracts/options";
import type { ReactNode } from "react";
import { Field } from "../components/form.tsx";
import type { Draft } from "./draft.ts";
import { optionLabel } from "./labels.ts";

const UNITS: Partial<Record<string, string>> = {
  hz: "Hz",
  deg: "°",
  n: "",
  name: "",
  names: "",
  "n|topic": "",
};

function labelOf(key: string, option: OptionSchema): string {
  const value = option["x-value"] ?? "";
  const unit = UNITS[value] ?? value;
  return optionLabel(key) + (unit && ` (${unit})`);
}

function Control({ name, draft, required }: { name: string; draft: Draft; required: boolean }): ReactNode {
  const option = draft.schemas[name] as OptionSchema & { minimum?: number; maximum?: number };
  const shared = {
    required,
    value: draft.textOf(name),
    onChange: ({ target }: { target: { value: string } }) => draft.type(name, target.value),
  };
  if (option.type === "number" || option.type === "integer") {
    const step = option.type === "integer" ? 1 : "any";
    return <input {...shared} type="number" step={step} min={option.minimum} max={option.maximum} />;
  }
  const choices = option.type === "boolean" ? ["true", "false"] : (option.enum as string[] | undefined);
  if (!choices) return <input {...shared} spellCheck={false} autoCapitalize="none" />;
  return (
    <select {...shared}>
      <option value="">{required ? "Choose…" : "automatic"}</option>
      {choices.map((choice) => (
        <option key={choice} value={choice}>
          {{ true: "yes", false: "no" }[choice] ?? choice}
        </option>
      ))}
    </select>
  );
}

interface FieldsProps {
  draft: Draft;
  /** Default: all of the draft's. */
  keys?: readonly string[];
  required?: boolean;
}

export function OptionFields({
  draft,
  keys = Object.keys(draft.schemas),
  required = false,
}: FieldsProps): ReactNode {
  return (
    <div className="fields">
      {keys.map((key) => (
        <Field key={key} label={labelOf(key, draft.schemas[key])} hint={draft.schemas[key].description}>
          <Control name={key} draft={draft} required={required} />
        </Field>
      ))}
    </div>
  );
}

/** For options that few people need. */
export const FoldedFields = ({ summary, ...props }: FieldsProps & { summary: string }): ReactNode => (
  <details>
    <summary>{summary}</summary>
    <OptionFields {...props} />
  </details>
);
