import type { Drift } from "@plumbline/contracts/noise";
import type { ReactNode } from "react";
import { LoneChart } from "../../charts/chart.tsx";
import { extentOf, strokeOf } from "../../charts/model.ts";
import type { Plot } from "../../charts/model.ts";
import { Headlines } from "../../components/facts.tsx";
import { Warnings } from "../../components/notice.tsx";
import { Card } from "../../components/page.tsx";
import { distance, duration } from "../../text/numbers.ts";
import type { ResultProps } from "../jobs/result.ts";
import { Cures } from "../jobs/run-again.tsx";

const CASES = [
  ["calibrated", "Calibrated"],
  ["gyroOnly", "Gyro calibrated only"],
  ["raw", "Uncalibrated"],
] as const;

export function DriftResult({ result, job }: ResultProps<Drift>): ReactNode {
  const { time, seconds, warnings } = result;
  const axis = { label: "Seconds", range: extentOf(time), origin: time[0] };
  const plotOf = (title: string, direction: "horizontal" | "vertical"): Plot => ({
    title,
    unit: "m",
    logY: true,
    height: 260,
    lines: CASES.map(([key, label], i) => ({
      label,
      x: time,
      y: result[key].series[direction].map(Math.abs),
      ...strokeOf(i),
    })),
  });
  return (
    <>
      <Warnings warnings={warnings} />
      <Cures job={job} warnings={warnings} />
      <Headlines
        facts={CASES.map(([key, label]) => [
          label,
          distance(result[key].horizontal),
          `horizontally, after ${duration(seconds)}`,
        ])}
      />
      <Card title="Drift at rest" hint="The sensor did not move, so any distance that it navigates is error.">
        <div className="columns">
          <LoneChart axis={axis} plot={plotOf("Horizontal", "horizontal")} />
          <LoneChart axis={axis} plot={plotOf("Vertical", "vertical")} />
        </div>
      </Card>
    </>
  );
}
