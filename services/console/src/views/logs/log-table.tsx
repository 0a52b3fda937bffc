import type { Log } from "@plumbline/contracts/routes/logs";
import type { ReactNode } from "react";
import { isBeingRead } from "../../api/queries.ts";
import { Badge, Simulated } from "../../components/badges.tsx";
import { DeviceLink, LogLink } from "../../components/links.tsx";
import { Table } from "../../components/table.tsx";
import type { Column } from "../../components/table.tsx";
import { byteSize, dateTime } from "../../text/numbers.ts";
import { contentsOf, questionsOf } from "./contents.ts";

function Contents({ log }: { log: Log }): ReactNode {
  if (isBeingRead(log)) return <Badge tone="busy">being read</Badge>;
  if (questionsOf(log).size > 0) return <Badge tone="warn">needs an answer</Badge>;
  return log.inspection ? contentsOf(log) : <Badge tone="bad">not readable</Badge>;
}

const Name = ({ log }: { log: Log }): ReactNode => (
  <>
    <LogLink log={log} /> <Simulated when={log.simulated} />
  </>
);

export function LogTable({ logs, first }: { logs: Log[]; first?: Column<Log> }): ReactNode {
  return (
    <Table
      label="Logs"
      rows={logs}
      keyOf={({ id }) => id}
      columns={[
        first ?? false,
        { title: "File", cell: (log) => <Name log={log} /> },
        { title: "Device", minor: true, cell: ({ serial }) => <DeviceLink serial={serial} /> },
        { title: "Holds", cell: (log) => <Contents log={log} /> },
        { title: "Size", numeric: true, minor: true, cell: ({ bytes }) => byteSize(bytes) },
        { title: "Uploaded", numeric: true, minor: true, cell: ({ createdAt }) => dateTime(createdAt) },
      ]}
    />
  );
}
