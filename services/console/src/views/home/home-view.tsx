import type { Page as PageOf } from "@plumbline/contracts/routes/common";
import type { Job } from "@plumbline/contracts/routes/jobs";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { isWorking, useList } from "../../api/queries.ts";
import { Card, Page } from "../../components/page.tsx";
import { Loaded } from "../../components/states.tsx";
import { paths } from "../../paths.ts";
import { JobTable } from "../jobs/job-table.tsx";
import { DropZone } from "../upload/drop-zone.tsx";
import { HowToRecord } from "./how-to-record.tsx";
import { Samples } from "./samples.tsx";

const RECENT_JOBS = 5;

function RecentJobs({ page: { items } }: { page: PageOf<Job> }): ReactNode {
  if (items.length === 0) return null;
  return (
    <Card title="Recent jobs" actions={<Link to={paths.jobs}>All jobs</Link>}>
      <JobTable jobs={items} />
    </Card>
  );
}

export function HomeView(): ReactNode {
  const jobs = useList<Job>("/v1/jobs", { limit: RECENT_JOBS }, isWorking);
  return (
    <Page
      title="Drop a log, see whether to trust the result"
      about="Calibrate an IMU that was turned by hand, or fuse one with GNSS over a drive."
    >
      <DropZone />
      <Samples />
      <Loaded query={jobs} what="the recent jobs">
        {({ pages }) => <RecentJobs page={pages[0]} />}
      </Loaded>
      <HowToRecord />
    </Page>
  );
}
