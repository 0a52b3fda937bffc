import type { CalibrationInput } from "@plumbline/contracts/calibration";
import { flattenParameters, flattenSigmas, PARAMETER_GROUPS } from "@plumbline/contracts/parameters";
import { DEG_PER_ROOT_HOUR, MILLI_G } from "@plumbline/geodesy/units";
import type { ReactNode } from "react";
import { Card } from "../../components/page.tsx";
import { decimalsFor, figure, fixed } from "../../text/numbers.ts";
import { GROUPS, membersOf } from "../../text/parameters.ts";

type Shown = CalibrationInput & { unobserved?: string[] };

interface Cell {
  axes: string;
  value: string;
  sigma?: string;
  unobserved?: boolean;
}

export const ParameterCell = ({ axes, value, sigma, unobserved }: Cell): ReactNode => (
  <dd className={unobserved ? "unobserved" : ""}>
    <span className="axes">{axes}</span> <span className="value">{value}</span>{" "}
    <span className="sigma">
      {sigma && `± ${sigma}`}
      {unobserved && "*"}
    </span>
  </dd>
);

interface Row {
  label: string;
  unit: string;
  cells: Cell[];
}

function parameterRows(calibration: Shown): Row[] {
  const [values, sigmas] = [flattenParameters(calibration), flattenSigmas(calibration)];
  return GROUPS.map((group) => {
    const { label, unit, siPerUnit } = PARAMETER_GROUPS[group];
    const members = membersOf(group);
    const decimals = decimalsFor(Math.min(...members.map(({ index }) => sigmas[index])) / siPerUnit);
    const cells = members.map(({ name, axes, index }): Cell => {
      const [value, sigma] = [values[index] / siPerUnit, sigmas[index] / siPerUnit];
      if (sigma === 0) return { axes, value: figure(value, 4) };
      const unobserved = calibration.unobserved?.includes(name);
      return { axes, value: fixed(value, decimals), sigma: fixed(sigma, decimals), unobserved };
    });
    return { label, unit, cells };
  });
}

function noiseRows({ accel, gyro }: Shown): Row[] {
  const row = (label: string, unit: string, siPerUnit: number, densities: number[] = []): Row => ({
    label,
    unit,
    cells: densities.map((density, axis) => ({ axes: "xyz"[axis], value: figure(density / siPerUnit) })),
  });
  return [
    row("Accel noise", "µg/√Hz", MILLI_G / 1000, accel.noiseDensity),
    row("Gyro noise", "°/√h", DEG_PER_ROOT_HOUR, gyro.noiseDensity),
  ].filter(({ cells }) => cells.length > 0);
}

export function ParameterTable({ calibration }: { calibration: Shown }): ReactNode {
  const { counts, unobserved = [] } = calibration;
  return (
    <Card
      title="Parameters"
      hint="Each with its 1σ. measured = bias + (1 + scale and cross-coupling) × true."
    >
      <dl className="parameters">
        {[...parameterRows(calibration), ...noiseRows(calibration)].map(({ label, unit, cells }) => (
          <div key={label}>
            <dt>
              {label} <span className="muted">{unit}</span>
            </dt>
            {cells.map((cell) => (
              <ParameterCell key={cell.axes} {...cell} />
            ))}
          </div>
        ))}
      </dl>
      {unobserved.length > 0 && (
        <p className="hint">* Not observed: the logs say little of it, so it is mostly the prior.</p>
      )}
      {counts && (
        <p className="hint">
          The log is in counts. Accelerometer: m/s² = {counts.accel.scale.toPrecision(6)} × (count − [
          {counts.accel.offset.join(", ")}]). Gyro: rad/s = {counts.gyro.scale.toPrecision(6)} × (count − [
          {counts.gyro.offset.join(", ")}]).
        </p>
      )}
    </Card>
  );
}
