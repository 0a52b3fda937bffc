import type { Job } from "@plumbline/contracts/routes/jobs";
import type { ReactNode } from "react";
import { startJob } from "../../api/client.ts";
import { useDraft } from "../../options/draft.ts";
import type { Schemas } from "../../options/draft.ts";
import { OptionFields } from "../../options/fields.tsx";
import { WorkForm } from "../../options/work-form.tsx";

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
