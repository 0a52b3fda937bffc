import type { Job, JobFilter } from "@plumbline/contracts/routes/jobs";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { api, route } from "../../api/client.ts";
import { isWorking, useList, useLogs } from "../../api/queries.ts";
import { Action } from "../../components/action.tsx";
import { Simulated, StatusBadge, VerdictBadge } from "../../components/badges.tsx";
import { Paged, Progress } from "../../components/states.tsx";
import { Table } from "../../components/table.tsx";
import { paths } from "../../paths.ts";
import { dateTime, duration } from "../../text/numbers.ts";
import { jobLabel } from "./kinds.ts";

export const CancelButton = ({ path }: { path: string }): ReactNode => (
  <Action work={async () => void (await api().request("POST", `${path}/cancel`))}>Cancel</Action>
);

/** For a job with no logs: what was simulated. */
export function scenarioOf({ type, options }: Job): string {
  const { kind = "calibration", runs = 100, grade = "consumer" } = options as Record<string, string | number>;
  return type === "simulation" ? `Logs of a ${kind}` : `${runs} ${grade} sensors`;
}

function Subject({ job }: { job: Job }): ReactNode {
  const logs = useLogs(job.logIds.slice(0, 1)).data;
  if (job.logIds.length === 0)
    return (
      <>
        {scenarioOf(job)} <Simulated />
      </>
    );
  if (!logs) return null;
  if (logs.length === 0) return <span className="muted">a deleted log</span>;
  const [{ name, serial, simulated }] = logs;
  return (
    <span className="name">
      {serial !== null && !name.startsWith(serial) && (
        <>
          <bdi>{serial}</bdi>:{" "}
        </>
      )}
      <bdi>{name}</bdi> {job.logIds.length > 1 && `and ${job.logIds.length - 1} more`}{" "}
      <Simulated when={simulated} />
    </span>
  );
}

function State({ job }: { job: Job }): ReactNode {
  const verdict = job.verdict ?? job.fusionVerdict;
  if (verdict) return <VerdictBadge verdict={verdict} />;
  return (
    <span className="row">
      {job.status === "running" ? (
        <Progress label="Progress" share={job.progress} />
      ) : (
        <StatusBadge status={job.status} />
      )}
      {isWorking(job) && <CancelButton path={route`/v1/jobs/${job.id}`} />}
    </span>
  );
}

const timeTaken = ({ startedAt, finishedAt }: Job): string | null =>
  startedAt && finishedAt && duration((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000);

export const JobTable = ({ jobs }: { jobs: Job[] }): ReactNode => (
  <Table
    label="Jobs"
    rows={jobs}
    keyOf={({ id }) => id}
    columns={[
      { title: "Job", cell: ({ id, type }) => <Link to={paths.job(id)}>{jobLabel(type)}</Link> },
      { title: "On", cell: (job) => <Subject job={job} /> },
      { title: "State", cell: (job) => <State job={job} /> },
      { title: "Took", numeric: true, minor: true, cell: timeTaken },
      { title: "Created", numeric: true, minor: true, cell: ({ createdAt }) => dateTime(createdAt) },
    ]}
  />
);

const JOBS_A_PAGE = 20;

export function JobList({ filter, empty }: { filter: JobFilter; empty: ReactNode }): ReactNode {
  return (
    <Paged
      query={useList<Job>("/v1/jobs", { limit: JOBS_A_PAGE, ...filter }, isWorking)}
      what="the jobs"
      empty={empty}
    >
      {(jobs) => <JobTable jobs={jobs} />}
    </Paged>
  );
}
