import type { Page } from "@plumbline/contracts/routes/common";
import type { Device } from "@plumbline/contracts/routes/devices";
import { useId } from "react";
import type { ReactNode } from "react";
import { useGet } from "../api/queries.ts";
import { Field } from "./form.tsx";

const MOST_SUGGESTED = 20;

interface SerialFieldProps {
  label: string;
  hint: string;
  value: string;
  autoFocus?: boolean;
  onChange: (serial: string) => void;
}

/** Takes any text, and suggests the known devices that match it. */
export function SerialField({ label, hint, value, autoFocus, onChange }: SerialFieldProps): ReactNode {
  const listId = useId();
  const query = { search: value.trim() || undefined, limit: MOST_SUGGESTED };
  const known = useGet<Page<Device>>("/v1/devices", query, { keepLast: true }).data?.items ?? [];
  return (
    <>
      <Field label={label} hint={hint}>
        <input
          list={listId}
          autoFocus={autoFocus}
          spellCheck={false}
          autoCapitalize="none"
          value={value}
          onChange={({ target }) => onChange(target.value)}
        />
      </Field>
      <datalist id={listId}>
        {known.map(({ serial }) => (
          <option key={serial} value={serial} />
        ))}
      </datalist>
    </>
  );
}
