import type { Log, LogFilter } from "@plumbline/contracts/routes/logs";
import { useState } from "react";
import type { ReactNode } from "react";
import { Link, useNavigate } from "react-router";
import { isBeingRead, useList } from "../../api/queries.ts";
import { Card, Page } from "../../components/page.tsx";
import { Empty, Paged } from "../../components/states.tsx";
import { paths } from "../../paths.ts";
import { LogTable } from "./log-table.tsx";

export function LogList({ title, filter }: { title: string; filter?: LogFilter }): ReactNode {
  const logs = useList<Log>("/v1/logs", filter, isBeingRead);
  const [ticked, setTicked] = useState<string[]>([]);
  const navigate = useNavigate();
  const tick = ({ id, name }: Log): ReactNode => (
    <input
      type="checkbox"
      aria-label={`Select ${name}`}
      checked={ticked.includes(id)}
      onChange={({ target }) =>
        setTicked(target.checked ? [...ticked, id] : ticked.filter((one) => one !== id))
      }
    />
  );
  const empty = (
    <Empty title="No logs yet">
      <Link to={paths.upload}>Upload one</Link>, or <Link to={paths.home}>try a simulated one</Link>.
    </Empty>
  );
  return (
    <Card
      title={title}
      hint="Select the files of one drive, or those of a tray of sensors, to work on them together."
      actions={
        <button disabled={ticked.length === 0} onClick={() => void navigate(paths.selection(ticked))}>
          Work on the selection {ticked.length > 0 && `(${ticked.length})`}
        </button>
      }
    >
      <Paged query={logs} what="the logs" empty={empty}>
        {(items) => <LogTable logs={items} first={{ title: "Select", cell: tick }} />}
      </Paged>
    </Card>
  );
}

export const LogsView = (): ReactNode => (
  <Page title="Logs">
    <LogList title="Newest first" />
  </Page>
);
