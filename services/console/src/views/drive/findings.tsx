import { MEASUREMENT_LABELS } from "@plumbline/contracts/fusion";
import type { FusionSummary } from "@plumbline/contracts/fusion";
import { PPM } from "@plumbline/geodesy/units";
import type { ReactNode } from "react";
import { Card } from "../../components/page.tsx";
import { Table } from "../../components/table.tsx";
import { figure, fixed, NONE, withSigma } from "../../text/numbers.ts";

interface Finding {
  what: string;
  value: string;
  how: string;
}

function findingsOf(summary: FusionSummary): Finding[] {
  const { mountDeg, leverArm, sigma, origin, noise } = summary;
  const finding = (
    what: string,
    key: Exclude<keyof typeof origin, "platform">,
    value: number,
    spread: number,
    unit: string,
  ): Finding => ({
    what,
    value: (origin[key] === "estimated" && spread > 0 ? withSigma(value, spread) : fixed(value, 2)) + unit,
    how: origin[key],
  });
  const angles = (["roll", "pitch", "yaw"] as const).map((angle, i) =>
    finding(`Mounting, ${angle}`, "mount", mountDeg[angle], sigma.mountDeg[i], "°"),
  );
  const arms = ["ahead of", "right of", "below"].map((way, i) =>
    finding(`Antenna ${way} the IMU`, "leverArm", leverArm[i], sigma.leverArm[i], " m"),
  );
  const axle = finding(
    "IMU ahead of the rear axle",
    "noSlipDistance",
    summary.noSlipDistance,
    sigma.noSlipDistance,
    " m",
  );
  const delay = finding(
    "GNSS clock ahead of the IMU's",
    "gnssDelay",
    summary.gnssDelay,
    sigma.gnssDelay,
    " s",
  );
  const drift = {
    what: "Drift between the clocks",
    value: `${fixed(summary.gnssDelayRate / PPM, 0)} ppm`,
    how: delay.how,
  };
  const fixes = {
    what: "Fixes' σ over what they claim",
    value: `${figure(noise.fixSigmaScale, 2)} ×`,
    how: "estimated",
  };
  return [
    ...angles,
    ...arms,
    ...(summary.vehicleConstraints ? [axle] : []),
    delay,
    drift,
    ...(noise.fixSigmaScale === null ? [] : [fixes]),
    ...Object.entries(summary.aids).flatMap(([aid, { estimates = [] }]) =>
      estimates.map(({ name, value, sigma, unit }) => ({
        what: `${MEASUREMENT_LABELS[aid]}, ${name}`,
        value: `${withSigma(value, sigma)} ${unit}`,
        how: "estimated",
      })),
    ),
  ];
}

export function Findings({ summary }: { summary: FusionSummary }): ReactNode {
  const { alignment, start, gpsWeek, vehicleConstraints } = summary;
  const heading =
    alignment.headingFoundAt === null
      ? "never showed its heading"
      : `showed its heading after ${fixed(Math.max(0, alignment.headingFoundAt - start), 0)} s`;
  return (
    <Card title="Mounting and clocks" hint="Each with its 1σ. What the motion did not show is assumed.">
      <Table
        label="Mounting and clocks"
        rows={findingsOf(summary)}
        columns={[
          { title: "Quantity", cell: ({ what }) => what },
          { title: "Value", numeric: true, cell: ({ value }) => value },
          { title: "How", cell: ({ how }) => <span className="muted">{how}</span> },
        ]}
      />
      <p className="hint">
        The drive starts {alignment.start} at second {start.toFixed(1)} of{" "}
        {gpsWeek === null ? "the GNSS clock" : `GPS week ${gpsWeek}`}, and {heading}.{" "}
        {!vehicleConstraints && "It was not treated as a wheeled vehicle. "}
        {summary.aidsLeftOut?.map(
          (aid) => `${MEASUREMENT_LABELS[aid]} made the fixes less likely, and was left out. `,
        )}
      </p>
    </Card>
  );
}

export function Aids({ aids }: Pick<FusionSummary, "aids">): ReactNode {
  const rows = Object.entries(aids).map(([name, statistics]) => ({ name, ...statistics }));
  return (
    <Card
      title="Measurements"
      hint="A NIS near 1 means that the aid is as noisy as the filter takes it to be."
    >
      <Table
        label="Measurements"
        rows={rows}
        columns={[
          { title: "Aid", cell: ({ name }) => MEASUREMENT_LABELS[name] ?? name },
          { title: "Used", numeric: true, cell: ({ used }) => fixed(used, 0) },
          {
            title: "Weighted down",
            numeric: true,
            minor: true,
            cell: ({ downweighted }) => fixed(downweighted, 0),
          },
          { title: "Rejected", numeric: true, cell: ({ rejected }) => fixed(rejected, 0) },
          { title: "NIS", numeric: true, cell: ({ used, nis }) => (used > 0 ? fixed(nis, 2) : NONE) },
        ]}
      />
    </Card>
  );
}
