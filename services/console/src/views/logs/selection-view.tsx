import type { Log } from "@plumbline/contracts/routes/logs";
import type { ReactNode } from "react";
import { Link, useLocation } from "react-router";
import { useLogs } from "../../api/queries.ts";
import { Card, Page } from "../../components/page.tsx";
import { Loaded } from "../../components/states.tsx";
import { paths } from "../../paths.ts";
import { counted } from "../../text/numbers.ts";
import { LogTable } from "./log-table.tsx";
import { NoSuchLog } from "./log-view.tsx";
import { Offers } from "./offers.tsx";
import { Questions } from "./reading-forms.tsx";
import { Recognized } from "./recognized.tsx";

/** More logs than this get a row each instead of a card. */
const MOST_CARDS = 4;

function Findings({ logs }: { logs: Log[] }): ReactNode {
  if (logs.length > MOST_CARDS)
    return (
      <Card title="What was recognized" hint="Open a file to see what was assumed to read it.">
        <LogTable logs={logs} />
      </Card>
    );
  return (
    <div className="columns">
      {logs.map((log) => (
        <Recognized
          key={log.id}
          log={log}
          among={logs}
          title={log.name}
          actions={<Link to={paths.log(log.id)}>Open</Link>}
        />
      ))}
    </div>
  );
}

/** Several logs at once: the files of a drive, or a tray of sensors. */
export function SelectionView(): ReactNode {
  const ids = useLocation().hash.slice(1).split(",").filter(Boolean);
  const page = (logs: Log[]): ReactNode => (
    <Page title={counted(logs.length, "log")} simulated={logs.some((log) => log.simulated)}>
      <Questions logs={logs} />
      <Offers logs={logs} />
      <Findings logs={logs} />
    </Page>
  );
  return (
    <Loaded query={useLogs(ids)} what="the logs">
      {(logs) => (logs.length > 0 ? page(logs) : <NoSuchLog />)}
    </Loaded>
  );
}
