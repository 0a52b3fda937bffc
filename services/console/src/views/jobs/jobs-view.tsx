import type { JobStatus } from "@plumbline/contracts/routes/jobs";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { Select } from "../../components/form.tsx";
import { Card, Page } from "../../components/page.tsx";
import { Empty } from "../../components/states.tsx";
import { useUrlState } from "../../components/url-state.ts";
import { paths } from "../../paths.ts";
import { JobList } from "./job-table.tsx";
import { JOB_LABELS } from "./kinds.ts";

const TYPES = [["", "Any kind"] as const, ...Object.entries(JOB_LABELS)];
const STATUSES = [
  ["", "Any state"],
  ["queued", "Queued"],
  ["running", "Running"],
  ["succeeded", "Done"],
  ["failed", "Failed"],
  ["cancelled", "Cancelled"],
] as const;

export function JobsView(): ReactNode {
  const [type, setType] = useUrlState<string>("type", "");
  const [status, setStatus] = useUrlState<JobStatus | "">("status", "");
  const empty = (
    <Empty title={type || status ? "No job matches" : "No jobs yet"}>
      Start one from a <Link to={paths.logs}>log</Link>, or <Link to={paths.home}>try a simulated one</Link>.
    </Empty>
  );
  return (
    <Page title="Jobs">
      <Card
        title="Newest first"
        actions={
          <>
            <Select bare label="Kind" value={type} choices={TYPES} onChange={setType} />
            <Select bare label="State" value={status} choices={STATUSES} onChange={setStatus} />
          </>
        }
      >
        <JobList filter={{ type: type || undefined, status: status || undefined }} empty={empty} />
      </Card>
    </Page>
  );
}
