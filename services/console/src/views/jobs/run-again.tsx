import type { Warning } from "@plumbline/contracts/common";
import { DriftOptions } from "@plumbline/contracts/noise";
import { ReadOptions } from "@plumbline/contracts/reading";
import type { Job, JobError } from "@plumbline/contracts/routes/jobs";
import type { ReactNode } from "react";
import { startJob } from "../../api/client.ts";
import { useDraft } from "../../options/draft.ts";
import type { Schemas } from "../../options/draft.ts";
import { OptionFields } from "../../options/fields.tsx";
import { optionsNamedIn } from "../../options/labels.ts";
import { CALIBRATE_OPTIONS, FUSE_OPTIONS } from "../../options/sets.ts";
import { WorkForm } from "../../options/work-form.tsx";

const OWN_OPTIONS: Partial<Record<string, Schemas>> = {
  calibration: CALIBRATE_OPTIONS,
  rig: CALIBRATE_OPTIONS,
  drift: DriftOptions.properties,
  fusion: FUSE_OPTIONS,
  study: FUSE_OPTIONS,
};

/** The options of the job that its errors or warnings ask for. */
export function curesFor({ type }: Job, complaints: JobError[]): Schemas {
  const named = complaints.flatMap(({ option, message }) => [option, ...optionsNamedIn(message)]);
  const known = Object.entries({ ...(ReadOptions.properties as Schemas), ...OWN_OPTIONS[type] });
  return Object.fromEntries(known.filter(([key]) => named.includes(key)));
}

/** A new job like this one, with some of its options open to change. */
export function RunAgain({
  job: { type, logIds, options },
  schemas,
}: {
  job: Job;
  schemas: Schemas;
}): ReactNode {
  const draft = useDraft(schemas, options);
  return (
    <WorkForm label="Run again" work={() => startJob({ type, logIds, options: draft.values })}>
      {Object.keys(schemas).length > 0 && <OptionFields draft={draft} />}
    </WorkForm>
  );
}

/** Wherever a warning asks for an option, its field is at hand. */
export function Cures({ job, warnings }: { job: Job; warnings: Warning[] }): ReactNode {
  const schemas = curesFor(job, warnings);
  if (Object.keys(schemas).length === 0) return null;
  return (
    <details className="screen-only">
      <summary>Give what is asked for, and run again</summary>
      <RunAgain job={job} schemas={schemas} />
    </details>
  );
}
