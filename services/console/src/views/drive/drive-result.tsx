import type { FusionSummary } from "@plumbline/contracts/fusion";
import type { Job } from "@plumbline/contracts/routes/jobs";
import type { ReactNode } from "react";
import { startJob, workLike } from "../../api/client.ts";
import { Action } from "../../components/action.tsx";
import { Headlines } from "../../components/facts.tsx";
import { Notice, Warnings } from "../../components/notice.tsx";
import { Card } from "../../components/page.tsx";
import { inConsoleWords } from "../../options/labels.ts";
import { FUSE_OPTIONS } from "../../options/sets.ts";
import { counted, distance, duration, figure, fixed } from "../../text/numbers.ts";
import type { ResultProps } from "../jobs/result.ts";
import { Cures, RunAgain } from "../jobs/run-again.tsx";
import { TrajectoryDownloads } from "./downloads.tsx";
import { Explorer } from "./explorer.tsx";
import { Aids, Findings } from "./findings.tsx";
import { Errors, Outages, yardstickOf } from "./scores.tsx";
import { StudyCard } from "./study.tsx";
import { withPlotTimes } from "./times.ts";

/** An honest σ gives 99.7 %, but errors are correlated, and the yardstick has its own. */
const LEAST_WITHIN_3_SIGMA = 0.95;

const VERDICTS = {
  good: ["good", "Good: the trajectory can be trusted to its σ"],
  rough: ["warn", "Rough: usable, with care"],
  rejected: ["bad", "Rejected: the IMU did not help"],
} as const;

function Verdict({ summary, job }: { summary: FusionSummary; job: Job }): ReactNode {
  const warnings = summary.warnings.map((one) => ({ ...one, message: withPlotTimes(one.message, summary) }));
  // A result that an earlier release stored has no verdict.
  const [tone, title] = summary.verdict
    ? VERDICTS[summary.verdict]
    : (["info", "Fused, but not checked"] as const);
  return (
    <Notice leading tone={tone} title={title}>
      {summary.message && <p>{inConsoleWords(summary.message)}</p>}
      {!summary.errors && (
        <p>
          To check it yourself, drag across a plot to cut GNSS there: the withheld fixes then show the error.
        </p>
      )}
      <Warnings warnings={warnings} />
      <Cures job={job} warnings={warnings} />
    </Notice>
  );
}

function Trust({ summary, job }: { summary: FusionSummary; job: Job }): ReactNode {
  const { errors } = summary;
  if (!errors) return null;
  const honest = errors.within3Sigma >= LEAST_WITHIN_3_SIGMA;
  const mayBeOffset = !honest && summary.errorsAgainst === "reference" && summary.point === "imu";
  const scoreAtAntenna = (): Promise<string> => startJob(workLike(job, { point: "antenna" }));
  return (
    <Notice
      tone={honest ? "good" : "warn"}
      title={honest ? "The errors stay within the reported 3σ" : "The errors often exceed the reported 3σ"}
    >
      <p>
        Against {yardstickOf(summary)}, {fixed(100 * errors.within3Sigma, 1)} % of the position errors lie
        within it.
        {!honest && ` Either the σ is too small, or what it is compared with has errors of that size itself.`}
      </p>
      {mayBeOffset && (
        <div className="row">
          This trajectory is the IMU's. Is the reference the antenna's?{" "}
          <Action work={scoreAtAntenna}>Score the antenna</Action>
        </div>
      )}
    </Notice>
  );
}

function Figures({ summary }: { summary: FusionSummary }): ReactNode {
  const { errors, outageScore, outages, smoothed, coupling, calibration, platform, origin, selfCheck } =
    summary;
  return (
    <Headlines
      facts={[
        ["Travelled", distance(summary.distance), `in ${duration(summary.end - summary.start)}`],
        platform && ["Platform", platform, origin.platform],
        selfCheck && [
          "Self-check",
          `${figure(selfCheck.score, 2)} m`,
          `in ${counted(selfCheck.outages, "outage")} of ${fixed(selfCheck.seconds, 0)} s; ${figure(selfCheck.withoutImu, 2)} m without the IMU`,
        ],
        errors && [
          "Horizontal error, RMS",
          `${figure(errors.horizontal.rms, 2)} m`,
          `against ${yardstickOf(summary)}`,
        ],
        outageScore !== null && [
          "Worst error with GNSS cut",
          `${figure(outageScore, 2)} m`,
          outages.length > 1 && `RMS of ${counted(outages.length, "outage")}`,
        ],
        [
          "Solution",
          smoothed ? "Smoothed" : "Forward only",
          `${coupling} coupling, ${calibration ? "calibrated" : "uncalibrated"} IMU`,
        ],
      ]}
    />
  );
}

export function DriveResult({ result: summary, job }: ResultProps<FusionSummary>): ReactNode {
  return (
    <>
      <Verdict summary={summary} job={job} />
      <Trust summary={summary} job={job} />
      <Figures summary={summary} />
      <Explorer job={job} summary={summary} />
      <div className="columns">
        <Findings summary={summary} />
        <div className="stack">
          <Errors summary={summary} />
          <Aids aids={summary.aids} />
        </div>
      </div>
      <Outages summary={summary} />
      <StudyCard drive={job} />
      <Card
        screenOnly
        title="Download the trajectory"
        hint={`Of the ${summary.point === "imu" ? "IMU" : "antenna"}.`}
      >
        <TrajectoryDownloads jobId={job.id} />
        <details>
          <summary>Fuse again with other options</summary>
          <RunAgain job={job} schemas={FUSE_OPTIONS} />
        </details>
      </Card>
    </>
  );
}
