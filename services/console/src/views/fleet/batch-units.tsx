import type { BatchReport, Outlier, Unit } from "@plumbline/contracts/routes/batches";
import { useState } from "react";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { Badge, StatusBadge, VerdictBadge } from "../../components/badges.tsx";
import { DeviceLink } from "../../components/links.tsx";
import { Card } from "../../components/page.tsx";
import { Table } from "../../components/table.tsx";
import { inConsoleWords } from "../../options/labels.ts";
import { paths } from "../../paths.ts";
import { figure, fixed } from "../../text/numbers.ts";
import { parameterLabel } from "../../text/parameters.ts";

const UNITS_AT_FIRST = 12;

export function Outliers({ report: { outliers, parameters } }: { report: BatchReport }): ReactNode {
  if (outliers.length === 0) return null;
  function inUnit({ parameter }: Outlier, value: number): string {
    const { unit = "", siPerUnit = 1 } = parameters.find(({ name }) => name === parameter) ?? {};
    return `${figure(value / siPerUnit)} ${unit}`;
  }
  const device = ({ serial, logId }: Outlier): ReactNode =>
    serial === null ? (
      <Link to={paths.log(logId)}>A log with no serial</Link>
    ) : (
      <DeviceLink serial={serial} />
    );
  return (
    <Card title="Outliers" hint="The furthest first.">
      <Table
        label="Outliers"
        rows={outliers}
        columns={[
          { title: "Device", cell: device },
          { title: "Parameter", cell: ({ parameter }) => parameterLabel(parameter) },
          { title: "Value", numeric: true, cell: (outlier) => inUnit(outlier, outlier.value) },
          {
            title: "Batch's median",
            numeric: true,
            minor: true,
            cell: (outlier) => inUnit(outlier, outlier.median),
          },
          {
            title: "Deviations away",
            numeric: true,
            minor: true,
            cell: ({ score }) => fixed(Math.abs(score), 1),
          },
        ]}
      />
    </Card>
  );
}

export const needsALook = ({ verdict, outliers, acceptance }: Unit): boolean =>
  verdict !== "good" || outliers.length > 0 || acceptance === "fail";

function remarkOn({ error, verdict, message, outliers, violations }: Unit): string {
  const labels = (names: string[]): string => [...new Set(names)].map(parameterLabel).join(", ");
  const remarks = [
    error?.message,
    verdict !== "good" && message,
    outliers.length > 0 && `Stands out in ${labels(outliers)}.`,
    violations.length > 0 && `Outside the limits in ${labels(violations.map(({ parameter }) => parameter))}.`,
  ];
  return inConsoleWords(remarks.filter(Boolean).join(" "));
}

export function Units({ report: { units, limits } }: { report: BatchReport }): ReactNode {
  const [showsAll, setShowsAll] = useState(false);
  const sorted = [...units.filter(needsALook), ...units.filter((unit) => !needsALook(unit))];
  const shown = showsAll ? sorted : sorted.slice(0, UNITS_AT_FIRST);
  return (
    <Card title="Units" hint="Those that need a look come first.">
      <Table
        label="Units"
        rows={shown}
        keyOf={({ jobId }) => jobId}
        columns={[
          { title: "Device", cell: ({ serial }) => <DeviceLink serial={serial} /> },
          {
            title: "Verdict",
            cell: ({ verdict, status }) =>
              verdict ? <VerdictBadge verdict={verdict} /> : <StatusBadge status={status} />,
          },
          limits !== null && {
            title: "Limits",
            cell: ({ acceptance }) =>
              acceptance && <Badge tone={acceptance === "pass" ? "good" : "bad"}>{acceptance}</Badge>,
          },
          { title: "Remarks", minor: true, cell: remarkOn },
          { title: "Result", cell: ({ jobId }) => <Link to={paths.job(jobId)}>Open</Link> },
        ]}
      />
      {shown.length < units.length && (
        <button className="more" onClick={() => setShowsAll(true)}>
          Show all {units.length}
        </button>
      )}
    </Card>
  );
}
