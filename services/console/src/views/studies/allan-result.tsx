import type { Allan } from "@plumbline/contracts/noise";
import { DEG_PER_HOUR, DEG_PER_ROOT_HOUR, MILLI_G } from "@plumbline/geodesy/units";
import type { ReactNode } from "react";
import { LoneChart } from "../../charts/chart.tsx";
import { extentOf, strokeOf } from "../../charts/model.ts";
import { Warnings } from "../../components/notice.tsx";
import { Card } from "../../components/page.tsx";
import { Table } from "../../components/table.tsx";
import { duration, figure, plain } from "../../text/numbers.ts";
import type { ResultProps } from "../jobs/result.ts";
import { Cures } from "../jobs/run-again.tsx";

const AXES = ["x", "y", "z"];
const ROOT_HOUR = 60;

const CURVES = [
  { triad: "accel", title: "Accelerometer", unit: "mg", siPerUnit: MILLI_G },
  { triad: "gyro", title: "Gyro", unit: "°/h", siPerUnit: DEG_PER_HOUR },
] as const;

/** In the units of data sheets. */
const TERMS = [
  {
    triad: "accel",
    term: "noiseDensity",
    label: "Accel noise density",
    unit: "µg/√Hz",
    siPerUnit: MILLI_G / 1000,
  },
  {
    triad: "accel",
    term: "biasInstability",
    label: "Accel bias instability",
    unit: "µg",
    siPerUnit: MILLI_G / 1000,
  },
  {
    triad: "accel",
    term: "randomWalk",
    label: "Accel random walk",
    unit: "mg/√h",
    siPerUnit: MILLI_G / ROOT_HOUR,
  },
  {
    triad: "gyro",
    term: "noiseDensity",
    label: "Gyro noise density",
    unit: "°/√h",
    siPerUnit: DEG_PER_ROOT_HOUR,
  },
  {
    triad: "gyro",
    term: "biasInstability",
    label: "Gyro bias instability",
    unit: "°/h",
    siPerUnit: DEG_PER_HOUR,
  },
  {
    triad: "gyro",
    term: "randomWalk",
    label: "Gyro random walk",
    unit: "°/h/√h",
    siPerUnit: DEG_PER_HOUR / ROOT_HOUR,
  },
] as const;

export function AllanResult({ result, job }: ResultProps<Allan>): ReactNode {
  const { tau, span, rate, warnings } = result;
  const axis = { label: "Averaging time τ, s", range: extentOf(tau), log: true };
  const valueOf = ({ triad, term, siPerUnit }: (typeof TERMS)[number], i: number): string =>
    figure((result[triad][term][i] ?? NaN) / siPerUnit);
  return (
    <>
      <Warnings warnings={warnings} />
      <Cures job={job} warnings={warnings} />
      <Card
        title="Allan deviation"
        hint={`From ${duration(span[1] - span[0])} at rest at ${plain(rate, 4)} Hz. White noise falls to the right, the floor is the bias instability, and a random walk rises.`}
      >
        <div className="columns">
          {CURVES.map(({ triad, title, unit, siPerUnit }) => {
            const lines = result[triad].deviation.map((curve, i) => ({
              label: AXES[i],
              x: tau,
              y: curve.map((value) => value / siPerUnit),
              ...strokeOf(i),
            }));
            return (
              <LoneChart key={triad} axis={axis} plot={{ title, unit, lines, logY: true, height: 300 }} />
            );
          })}
        </div>
      </Card>
      <Card
        title="Noise terms"
        hint="A dash means that the log is too short to show the term. The JSON has them in SI."
      >
        <Table
          label="Noise terms"
          rows={TERMS}
          columns={[
            { title: "Term", cell: ({ label }) => label },
            { title: "Unit", cell: ({ unit }) => unit },
            ...AXES.map((title, i) => ({
              title,
              numeric: true,
              cell: (row: (typeof TERMS)[number]) => valueOf(row, i),
            })),
          ]}
        />
      </Card>
    </>
  );
}
