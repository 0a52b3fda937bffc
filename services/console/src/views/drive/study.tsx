import type { Study } from "@plumbline/contracts/fusion";
import type { Job } from "@plumbline/contracts/routes/jobs";
import type { ReactNode } from "react";
import { api, workLike } from "../../api/client.ts";
import { isWorking, useList, useResult } from "../../api/queries.ts";
import { Action } from "../../components/action.tsx";
import { Warnings } from "../../components/notice.tsx";
import { Card } from "../../components/page.tsx";
import { Loaded } from "../../components/states.tsx";
import { Table } from "../../components/table.tsx";
import { counted, figure } from "../../text/numbers.ts";
import type { ResultProps } from "../jobs/result.ts";
import { Unfinished } from "../jobs/unfinished.tsx";
import { QUANTITIES } from "./scores.tsx";

type Row = Study["rows"][number];

const TITLE = "Study: what each aid is worth";
const HINT =
  "The drive is fused again with no, partial and full GNSS, with and without the calibration and the vehicle aids.";

function StudyTable({
  study: { rows, errorsAgainst, smoothed, outages, warnings },
}: {
  study: Study;
}): ReactNode {
  const yesNo = (value: boolean): string => (value ? "yes" : "no");
  return (
    <>
      <Warnings warnings={warnings} />
      <Table
        label="Study"
        rows={rows}
        columns={[
          { title: "GNSS", cell: ({ gnss }) => gnss },
          { title: "Calibrated", cell: ({ calibrated }) => yesNo(calibrated) },
          { title: "Vehicle aids", cell: ({ constraints }) => yesNo(constraints) },
          ...QUANTITIES.filter(({ key }) => rows[0].errors[key]).map(({ key, label }) => ({
            title: label,
            numeric: true,
            cell: ({ errors }: Row) => figure(errors[key]?.rms),
          })),
        ]}
      />
      <p className="hint">
        RMS errors against{" "}
        {errorsAgainst === "reference" ? "the reference" : "the smoothed solution with every aid"},{" "}
        {smoothed ? "smoothed" : "forward only"}. “None” has no fixes once the heading is found. “Partial” has{" "}
        {counted(outages.length, "outage")}.{" "}
        {!rows.some((row) => row.calibrated) &&
          "The calibrated rows are missing, since this device had no calibration."}
      </p>
    </>
  );
}

export const StudyResult = ({ result }: ResultProps<Study>): ReactNode => (
  <Card title={TITLE} hint={HINT}>
    <StudyTable study={result} />
  </Card>
);

const FinishedStudy = ({ job }: { job: Job }): ReactNode => (
  <Loaded query={useResult<Study>(job.id)} what="the study">
    {(study) => <StudyTable study={study} />}
  </Loaded>
);

/** The server keeps the options in order. */
const recipeOf = (job: Job): string => JSON.stringify({ ...workLike(job), type: "study" });

/** The study of a fused drive: the latest one with the same logs and options, or the offer to run it. */
export function StudyCard({ drive }: { drive: Job }): ReactNode {
  const studies = useList<Job>("/v1/jobs", { type: "study", logId: drive.logIds[0] }, isWorking);
  function content(jobs: Job[]): ReactNode {
    const job = jobs.find((study) => recipeOf(study) === recipeOf(drive) && study.status !== "cancelled");
    if (job) return job.status === "succeeded" ? <FinishedStudy job={job} /> : <Unfinished job={job} />;
    return (
      <div className="row">
        <Action work={async () => void (await api().createJob({ ...workLike(drive), type: "study" }))}>
          Run the study
        </Action>
      </div>
    );
  }
  return (
    <Card title={TITLE} hint={HINT}>
      <Loaded query={studies} what="the study">
        {({ pages }) => content(pages[0].items)}
      </Loaded>
    </Card>
  );
}
