/** A drive's series as charts. */
import type { FusionSummary } from "@plumbline/contracts/fusion";
import { PARAMETER_GROUPS } from "@plumbline/contracts/parameters";
import type { ParameterGroup } from "@plumbline/contracts/parameters";
import type { DriveView } from "@plumbline/contracts/trajectory";
import { broken, strokeOf } from "../../charts/model.ts";
import type { Line, Plot } from "../../charts/model.ts";
import { membersOf } from "../../text/parameters.ts";

const SIGMAS = 3;
const SMALL_PX = 104;

export function errorPlots({ track, errors }: DriveView, { errorsAgainst, outages }: FusionSummary): Plot[] {
  const outageAt = (timeS: number): number =>
    outages.findIndex(({ start, end }) => timeS >= start && timeS <= end);
  const errorLines = (direction: "horizontal" | "vertical"): Line[] => {
    if (!errors) return [];
    const { time } = errors;
    // Withheld fixes tell nothing of the time between two outages.
    const skips = (i: number): boolean =>
      errorsAgainst === "withheld-fixes" && outageAt(time[i]) !== outageAt(time[i - 1]);
    return [{ label: "error", colour: "ink", width: 1.25, ...broken(time, errors[direction], skips) }];
  };
  const times = (factor: number, sigmas: number[]): number[] => sigmas.map((sigma) => factor * sigma);
  const band = { label: `${SIGMAS}σ`, x: track.time };
  const noun = errors ? "error" : "uncertainty";
  return [
    {
      title: `Horizontal ${noun}`,
      unit: "m",
      lines: errorLines("horizontal"),
      band: { ...band, low: times(0, track.sigmaHorizontal), high: times(SIGMAS, track.sigmaHorizontal) },
    },
    {
      title: `Vertical ${noun}`,
      unit: "m",
      height: SMALL_PX,
      lines: errorLines("vertical"),
      band: { ...band, low: times(-SIGMAS, track.sigmaVertical), high: times(SIGMAS, track.sigmaVertical) },
    },
  ];
}

export function motionPlots({ track: { time: x, speed, rollDeg, pitchDeg, yawDeg } }: DriveView): Plot[] {
  const plots = [
    { title: "Speed", unit: "m/s", lines: [{ label: "speed", x, y: speed, ...strokeOf(0) }] },
    {
      title: "Tilt",
      unit: "°",
      lines: [
        { label: "roll", x, y: rollDeg, ...strokeOf(0), width: 1 },
        { label: "pitch", x, y: pitchDeg, ...strokeOf(1) },
      ],
    },
    { title: "Heading", unit: "°", lines: [{ label: "yaw", x, y: yawDeg, dotted: true, ...strokeOf(0) }] },
  ];
  return plots.map((plot) => ({ ...plot, height: SMALL_PX }));
}

export function sensorErrorPlot(
  { sensorErrors: { time, parameters } }: DriveView,
  group: ParameterGroup,
): Plot {
  const { label, unit, siPerUnit } = PARAMETER_GROUPS[group];
  const lines = membersOf(group).flatMap(({ name, axes }, i) => {
    const estimate = parameters.find((parameter) => parameter.name === name)?.estimate;
    return estimate
      ? { label: axes, x: time, y: estimate.map((value) => value / siPerUnit), ...strokeOf(i) }
      : [];
  });
  return { title: label, unit, lines, height: SMALL_PX };
}
