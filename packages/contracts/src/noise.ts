/** The two tests of a still log. */
import * as Type from "typebox/type";
import type { Static } from "typebox/type";
import { PlaceOptions } from "./calibration.ts";
import { Interval, nullable, Warning } from "./common.ts";

const term = (description: string): Type.TArray<Type.TUnion<[Type.TNumber, Type.TNull]>> =>
  Type.Array(nullable(Type.Number()), {
    description: `${description}. Null where the log is too short for it`,
  });

const TriadAllan = Type.Object(
  {
    deviation: Type.Array(Type.Array(Type.Number()), { description: "deviation[axis][i] belongs to tau[i]" }),
    noiseDensity: term("Per √Hz"),
    biasInstability: term("The curve's minimum / 0.664"),
    randomWalk: term("Of the bias, per √s"),
  },
  { description: "For x, y and z, in m/s² or rad/s" },
);
export type TriadAllan = Static<typeof TriadAllan>;

export const Allan = Type.Object({
  format: Type.Literal("plumbline.allan/1"),
  span: { ...Interval, description: "The still part of the log that was used" },
  rate: Type.Number({ description: "Samples a second" }),
  tau: Type.Array(Type.Number(), { description: "Averaging times, s" }),
  accel: TriadAllan,
  gyro: TriadAllan,
  warnings: Type.Array(Warning),
});
export type Allan = Static<typeof Allan>;

export const DriftOptions = Type.Partial(
  Type.Object({
    seconds: Type.Number({
      minimum: 1,
      maximum: 3600,
      "x-value": "n",
      description: "How long to navigate (default: 60, or as long as the log is still)",
    }),
    headingDeg: Type.Number({
      minimum: -360,
      maximum: 360,
      "x-flag": "heading",
      "x-value": "deg",
      description: "The sensor's yaw from north (default: from the calibrated gyro)",
    }),
    ...PlaceOptions.properties,
  }),
);
export type DriftOptions = Static<typeof DriftOptions>;

const PositionError = Type.Object(
  {
    horizontal: Type.Number(),
    vertical: Type.Number(),
    series: Type.Object(
      { horizontal: Type.Array(Type.Number()), vertical: Type.Array(Type.Number()) },
      { description: "The same at each of the times" },
    ),
  },
  { description: "Metres from the start, at the end" },
);
export type PositionError = Static<typeof PositionError>;

export const Drift = Type.Object({
  format: Type.Literal("plumbline.drift/1"),
  start: Type.Number({ description: "Where in the log the test starts" }),
  seconds: Type.Number(),
  gravity: Type.Number({ description: "The local gravity that was assumed, m/s²" }),
  time: Type.Array(Type.Number(), { description: "The times of the series" }),
  raw: PositionError,
  gyroOnly: PositionError,
  calibrated: PositionError,
  warnings: Type.Array(Warning),
});
export type Drift = Static<typeof Drift>;
