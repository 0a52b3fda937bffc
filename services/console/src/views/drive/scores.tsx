import type { FusionSummary } from "@plumbline/contracts/fusion";
import type { ReactNode } from "react";
import { Card } from "../../components/page.tsx";
import { Table } from "../../components/table.tsx";
import { figure } from "../../text/numbers.ts";
import { cutLabel } from "./cuts.tsx";

export const QUANTITIES = [
  { key: "horizontal", label: "Horizontal, m" },
  { key: "vertical", label: "Vertical, m" },
  { key: "horizontalVelocity", label: "Horizontal velocity, m/s" },
  { key: "verticalVelocity", label: "Vertical velocity, m/s" },
  { key: "rollDeg", label: "Roll, °" },
  { key: "pitchDeg", label: "Pitch, °" },
  { key: "yawDeg", label: "Yaw, °" },
] as const;

export const yardstickOf = ({ errorsAgainst }: FusionSummary): string =>
  errorsAgainst === "reference" ? "the reference" : "the withheld fixes";

export function Errors({ summary }: { summary: FusionSummary }): ReactNode {
  const { errors } = summary;
  if (!errors) return null;
  return (
    <Card title={`Errors against ${yardstickOf(summary)}`}>
      <Table
        label="Errors"
        rows={QUANTITIES.filter(({ key }) => errors[key])}
        columns={[
          { title: "Quantity", cell: ({ label }) => label },
          { title: "RMS", numeric: true, cell: ({ key }) => figure(errors[key]?.rms) },
          { title: "95 %", numeric: true, cell: ({ key }) => figure(errors[key]?.p95) },
          { title: "Largest", numeric: true, cell: ({ key }) => figure(errors[key]?.max) },
        ]}
      />
    </Card>
  );
}

export function Outages({ summary: { outages, start: origin } }: { summary: FusionSummary }): ReactNode {
  if (outages.length === 0) return null;
  return (
    <Card title="Outages" hint="The fixes inside them were used only for scoring.">
      <Table
        label="Outages"
        rows={outages}
        columns={[
          { title: "From the start", cell: ({ start, end }) => cutLabel([start, end], origin) },
          { title: "On the GNSS clock", minor: true, cell: ({ start, end }) => `${start}:${end}` },
          {
            title: "Largest horizontal error, m",
            numeric: true,
            cell: ({ maxHorizontal }) => figure(maxHorizontal),
          },
        ]}
      />
    </Card>
  );
}
