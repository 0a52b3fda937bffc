import type { Calibration } from "@plumbline/contracts/calibration";
import {
  flattenParameters,
  flattenSigmas,
  PARAMETER_GROUPS,
  PARAMETERS,
} from "@plumbline/contracts/parameters";
import { DEG_PER_ROOT_HOUR, MILLI_G } from "@plumbline/geodesy/units";
import { table } from "./output.ts";

/** Enough decimals for two digits of σ. */
const decimalsFor = (sigma: number): number =>
  sigma > 0 ? Math.min(6, Math.max(0, 1 - Math.floor(Math.log10(sigma)))) : 0;
const short = (value: number): string => String(+value.toPrecision(3));

function parameterRows(calibration: Calibration): string[][] {
  const values = flattenParameters(calibration);
  const sigmas = flattenSigmas(calibration);
  const rows: string[][] = [];
  // Every group fills whole rows of three.
  for (let first = 0; first < PARAMETERS.length; first += 3) {
    const three = PARAMETERS.slice(first, first + 3);
    const { group, unit, siPerUnit } = three[0];
    const decimals = decimalsFor(Math.min(...sigmas.slice(first, first + 3)) / siPerUnit);
    const shown = (value: number): string => (value / siPerUnit).toFixed(decimals);
    const cells = three.flatMap(({ name }, k) => [
      shown(values[first + k]),
      `± ${shown(sigmas[first + k])}${calibration.unobserved.includes(name) ? "*" : " "}`,
    ]);
    const opensGroup = PARAMETERS[first - 1]?.group !== group;
    rows.push([
      opensGroup ? PARAMETER_GROUPS[group].label : "",
      opensGroup ? unit : "",
      three.map(({ axes }) => axes).join(" "),
      ...cells,
    ]);
  }
  const noise = (label: string, unit: string, densities: number[], siPerUnit: number): string[] => [
    label,
    unit,
    "x y z",
    ...densities.flatMap((density) => [short(density / siPerUnit), ""]),
  ];
  return [
    ...rows,
    noise("Accel noise", "µg/√Hz", calibration.accel.noiseDensity, MILLI_G / 1000),
    noise("Gyro noise", "°/√h", calibration.gyro.noiseDensity, DEG_PER_ROOT_HOUR),
  ];
}

/** A calibration for people: the parameters in the field's units with their 1σ, the fit, and the verdict. */
export function calibrationText(calibration: Calibration): string {
  const { verdict, message, poses, rateHz, gravity, counts, fit, unobserved, assumptions } = calibration;
  const about = [
    `${poses.length} poses at ${short(rateHz)} Hz, gravity ${gravity.toFixed(5)} m/s², ${calibration.grade} grade, ${calibration.method} method`,
    ...assumptions,
  ];
  if (counts)
    for (const [name, unit] of [
      ["accel", "m/s²"],
      ["gyro", "rad/s"],
    ] as const)
      about.push(
        `Counts: ${name} in ${unit} = ${counts[name].scale.toPrecision(6)} × (count − [${counts[name].offset.join(", ")}])`,
      );
  const fitRows = [
    ["Fit, RMS", "", "before", "after"],
    ["Gravity error", "mg", short(fit.gravityRmsMg.before), short(fit.gravityRmsMg.after)],
    ["Carried angle", "°", short(fit.carriedAngleRmsDeg.before), short(fit.carriedAngleRmsDeg.after)],
  ];
  const parameters =
    table(parameterRows(calibration), 3) +
    (unobserved.length > 0 ? "\n* not observed: mostly the prior" : "");
  return [
    about.join("\n"),
    ...(verdict === "rejected" ? [] : [parameters]),
    table(fitRows, 2),
    `Verdict: ${verdict}. ${message}`,
  ].join("\n\n");
}
