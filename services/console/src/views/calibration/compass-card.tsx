/** The compass's parameters, and its cloud of readings before and after, seen along each axis. */
import type { Mag } from "@plumbline/contracts/compass";
import {
  determinant,
  identity,
  inverse,
  matAdd,
  matFromRows,
  matVec,
  norm,
  scale,
  subtract,
} from "@plumbline/geodesy/vectors";
import type { ReactNode } from "react";
import { Key } from "../../charts/legend.tsx";
import { Facts } from "../../components/facts.tsx";
import { Card } from "../../components/page.tsx";
import { decimalsFor, figure, fixed, withSigma } from "../../text/numbers.ts";
import { ParameterCell } from "./parameter-table.tsx";

const HALF_PX = 90;
const PLANES = [
  [0, 1],
  [0, 2],
  [1, 2],
];
const ORIGINS = {
  model: "by the World Magnetic Model",
  sensor: "as the sensor reads it",
  nominal: "nominal: the log has no unit",
};

function Cloud({ mag }: { mag: Mag }): ReactNode {
  const gain = matAdd(identity(), matFromRows(mag.matrix));
  const perUt = mag.unit === "file" ? Math.cbrt(Math.abs(determinant(gain))) : 1;
  const before = mag.cloud!.map((reading) => scale(reading, 1 / perUt));
  const after = mag.cloud!.map((reading) => matVec(inverse(gain), subtract(reading, mag.bias)));
  const fieldUt = mag.fieldUt ?? norm(after[0]);
  const pxPerUt = HALF_PX / Math.max(fieldUt, ...[...before, ...after].flat().map(Math.abs));
  return (
    <div className="discs">
      {PLANES.map(([across, up]) => (
        <svg
          key={across + up}
          className="frame"
          viewBox="-104 -104 208 208"
          role="img"
          aria-label={`The readings in ${"xyz"[across]} and ${"xyz"[up]}`}
        >
          <circle className="disc" r={fieldUt * pxPerUt} />
          <path className="grid" d={`M${-HALF_PX} 0H${HALF_PX}M0 ${-HALF_PX}V${HALF_PX}`} />
          <text x={HALF_PX + 4} dy="0.35em">
            {"xyz"[across]}
          </text>
          <text y={-HALF_PX - 4} textAnchor="middle">
            {"xyz"[up]}
          </text>
          {Object.entries({ ring: before, dot: after }).flatMap(([mark, readings]) =>
            readings.map((reading, i) => (
              <circle
                key={mark + i}
                className={mark}
                cx={reading[across] * pxPerUt}
                cy={-reading[up] * pxPerUt}
                r={1.4}
              />
            )),
          )}
        </svg>
      ))}
    </div>
  );
}

export function CompassCard({ mag }: { mag: Mag }): ReactNode {
  const { bias, matrix, sigma, spread, lagS, lagSigmaS, uncovered = [], unobserved = [] } = mag;
  const cell = (name: string, axes: string, value: number, within = 0): ReactNode => {
    const isOpen = unobserved.includes(`mag.${name}.${axes}`);
    const decimals = within > 0 ? decimalsFor(within) : 4;
    const shown = { value: fixed(value, decimals), sigma: within > 0 ? fixed(within, decimals) : undefined };
    return <ParameterCell key={axes} axes={axes} unobserved={isOpen} {...shown} />;
  };
  return (
    <Card
      title="Compass"
      hint="measured = hard iron + (1 + matrix) × field. Corrected readings lie on a sphere about zero."
    >
      <dl className="parameters">
        <div>
          <dt>
            Hard iron <span className="muted">{mag.unit === "file" ? "the log's unit" : "µT"}</span>
          </dt>
          {bias.map((value, axis) => cell("bias", "xyz"[axis], value, sigma?.bias[axis]))}
        </div>
        <div>
          <dt>Soft iron and rotation</dt>
          {matrix.flatMap((row, i) =>
            row.map((value, k) => cell("matrix", "xyz"[i] + "xyz"[k], value, sigma?.matrix[i][k])),
          )}
        </div>
      </dl>
      <Facts
        facts={[
          spread && [
            "Spread of the field",
            `${figure(100 * spread.after, 2)} %`,
            `${figure(100 * spread.before, 2)} % before`,
          ],
          [
            "Field",
            mag.fieldUt && `${fixed(mag.fieldUt, 1)} µT`,
            mag.fieldOrigin && ORIGINS[mag.fieldOrigin],
          ],
          ["Axes", mag.aligned === false ? "Its own" : mag.axes, mag.aligned && "along the IMU's x, y, z"],
          lagS != null && ["Lag", `${withSigma(1000 * lagS, 1000 * (lagSigmaS ?? 0))} ms`],
          uncovered.length > 0 && ["Never along the field", uncovered.join(", ")],
        ]}
      />
      {!!mag.cloud?.length && (
        <>
          <p className="legend">
            <Key mark={<circle className="ring" r={3} />}>before</Key>
            <Key mark={<circle className="dot" r={3} />}>after</Key>
          </p>
          <Cloud mag={mag} />
        </>
      )}
    </Card>
  );
}
