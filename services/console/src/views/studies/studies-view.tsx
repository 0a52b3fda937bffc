import { MonteCarloOptions } from "@plumbline/contracts/monte-carlo";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { startJob } from "../../api/client.ts";
import { Card, Page } from "../../components/page.tsx";
import { only, useDraft } from "../../options/draft.ts";
import { FoldedFields, OptionFields } from "../../options/fields.tsx";
import { WorkForm } from "../../options/work-form.tsx";
import { paths } from "../../paths.ts";
import { JobList } from "../jobs/job-table.tsx";

const MAIN = ["runs", "grade", "routine"];
const FURTHER = ["method", "seed", "hold", "tremorDeg", "rate", "latitude", "height", "gravityError"];
const OPTIONS = only(MonteCarloOptions, [...MAIN, ...FURTHER]);

export function StudiesView(): ReactNode {
  const draft = useDraft(OPTIONS, { runs: 100, grade: "consumer", routine: "three-axis" });
  const none = <p className="hint">None yet.</p>;
  return (
    <Page title="Studies">
      <Card
        title="Monte-Carlo"
        hint="Simulates many sensors and calibrates each. It shows what accuracy a routine gives, and whether the reported σ is honest."
      >
        <WorkForm
          primary
          label="Start the study"
          work={() => startJob({ type: "monte-carlo", options: draft.values })}
        >
          <OptionFields draft={draft} keys={MAIN} />
          <FoldedFields summary="Further options" draft={draft} keys={FURTHER} />
        </WorkForm>
        <h3>Earlier studies</h3>
        <JobList filter={{ type: "monte-carlo" }} empty={none} />
      </Card>
      <Card
        title="Noise"
        hint={
          <>
            Log a sensor lying still, for ten minutes or better for hours.{" "}
            <Link to={paths.upload}>Upload the log</Link> and choose “Measure the noise” to get its Allan
            deviation.
          </>
        }
      >
        <JobList filter={{ type: "allan" }} empty={none} />
      </Card>
    </Page>
  );
}
