import { PARAMETER_GROUPS } from "@plumbline/contracts/parameters";
import type { ParameterGroup } from "@plumbline/contracts/parameters";
import type { ReactNode } from "react";
import { GROUPS } from "../text/parameters.ts";
import { Select } from "./form.tsx";

interface GroupSelectProps {
  value: ParameterGroup;
  groups?: ParameterGroup[];
  onChange: (group: ParameterGroup) => void;
}

export function GroupSelect({ groups = GROUPS, ...props }: GroupSelectProps): ReactNode {
  const choices = groups.map((group) => [group, PARAMETER_GROUPS[group].label] as const);
  return <Select bare label="Parameters to show" choices={choices} {...props} />;
}
