import type { Log } from "@plumbline/contracts/routes/logs";
import type { ReactNode } from "react";
import { Link, useParams } from "react-router";
import { api, route } from "../../api/client.ts";
import { download } from "../../api/download.ts";
import { useLogs } from "../../api/queries.ts";
import { Action } from "../../components/action.tsx";
import { DeviceLink } from "../../components/links.tsx";
import { Card, Page } from "../../components/page.tsx";
import { Empty, Loaded } from "../../components/states.tsx";
import { paths } from "../../paths.ts";
import { byteSize, dateTime } from "../../text/numbers.ts";
import { JobList } from "../jobs/job-table.tsx";
import { streamsOf } from "./contents.ts";
import { Offers } from "./offers.tsx";
import { Questions } from "./reading-forms.tsx";
import { Recognized } from "./recognized.tsx";
import { SignalsCard } from "./signals-card.tsx";

function LogPage({ log }: { log: Log }): ReactNode {
  async function remove(): Promise<string | void> {
    if (!confirm(`Delete ${log.name}? The results made from it stay.`)) return;
    await api().deleteLog(log.id);
    return paths.logs;
  }
  return (
    <Page
      kind="Log"
      title={log.name}
      simulated={log.simulated}
      about={
        <>
          {log.serial !== null && (
            <>
              Device <DeviceLink serial={log.serial} /> ·{" "}
            </>
          )}
          {byteSize(log.bytes)} · uploaded {dateTime(log.createdAt)}
        </>
      }
      actions={
        <>
          <Action icon="download" work={() => download(route`/v1/logs/${log.id}/raw`)}>
            Original
          </Action>
          <Action work={remove}>Delete</Action>
        </>
      }
    >
      <Questions logs={[log]} />
      <Offers logs={[log]} />
      <Recognized log={log} title="What was recognized" />
      {(log.inspection?.imu ?? streamsOf(log.inspection).at(0)) && (
        <SignalsCard key={JSON.stringify(log.options)} logId={log.id} />
      )}
      <Card title="Jobs on this log">
        <JobList filter={{ logId: log.id }} empty={<p className="hint">None yet.</p>} />
      </Card>
    </Page>
  );
}

export const NoSuchLog = (): ReactNode => (
  <Page title="No such log">
    <Empty title="It may have been deleted">
      <Link to={paths.logs}>See all logs</Link>
    </Empty>
  </Page>
);

export function LogView(): ReactNode {
  return (
    <Loaded query={useLogs([useParams().id!])} what="the log">
      {([log]) => (log ? <LogPage log={log} /> : <NoSuchLog />)}
    </Loaded>
  );
}
