import * as Type from "typebox/type";
import type { Static } from "typebox/type";
import { Calibration, Grade, Method } from "./calibration.ts";
import { nullable, Warning } from "./common.ts";
import { SimulateCalibrationOptions } from "./simulation.ts";

export const MonteCarloOptions = Type.Partial(
  Type.Object({
    runs: Type.Integer({
      minimum: 1,
      maximum: 100_000,
      "x-value": "n",
      description: "How many sensors to simulate and calibrate (default: 100; the limit is 100,000)",
    }),
    ...SimulateCalibrationOptions.properties,
    method: Method,
    gravityError: Type.Number({
      minimum: -0.5,
      maximum: 0.5,
      "x-value": "m/s²",
      description: "Tell the estimator a gravity that is too large by this much",
    }),
  }),
);
export type MonteCarloOptions = Static<typeof MonteCarloOptions>;

const Histogram = Type.Object(
  { start: Type.Number(), width: Type.Number(), counts: Type.Array(Type.Integer()) },
  { description: "Bin i runs from start + i × width" },
);

const Spread = Type.Object({
  mean: Type.Number(),
  std: nullable(Type.Number({ description: "Null for a single run" })),
  histogram: Histogram,
});
export type Spread = Static<typeof Spread>;

const Failure = Type.Object({
  code: Type.String(),
  count: Type.Integer(),
  firstRun: Type.Integer({ description: "Runs count from 0" }),
  message: Type.String({ description: "That of the first run" }),
});
export type Failure = Static<typeof Failure>;

const { time, parameters } = Calibration.properties.convergence.properties;

export const MonteCarlo = Type.Object({
  format: Type.Literal("plumbline.monte-carlo/1"),
  grade: Grade,
  method: Method,
  routine: Type.String({ description: "Its name, or custom" }),
  seed: Type.Integer(),
  gravityError: Type.Number(),
  runs: Type.Integer(),
  failed: Type.Integer({
    description: "Runs that were rejected or gave no result; the statistics lack them",
  }),
  partial: Type.Integer({
    description: "Runs that left some parameter unobserved; the statistics have them",
  }),
  failures: Type.Array(Failure),
  parameters: Type.Array(
    Type.Object({
      name: Type.String(),
      ...Spread.properties,
      sigma: Type.Number({ description: "The mean reported σ; 0 where the grade fixes the parameter" }),
      modelled: Spread,
    }),
    { description: "The residual (estimate minus truth) and the modelled error, in SI" },
  ),
  nees: Type.Object(
    {
      mean: Type.Number(),
      degreesOfFreedom: Type.Number({ description: "The parameters estimated, and so the expected mean" }),
      band: Type.Array(Type.Number(), { description: "Holds the mean of 95 % of honest studies" }),
      consistent: Type.Boolean(),
    },
    { description: "Normalized estimation error squared, with the full covariance" },
  ),
  convergence: Type.Object(
    {
      run: Type.Integer(),
      time,
      parameters: Type.Array(Type.Object({ ...parameters.items.properties, truth: Type.Number() })),
    },
    { description: "Of the first run that did not fail" },
  ),
  warnings: Type.Array(Warning),
});
export type MonteCarlo = Static<typeof MonteCarlo>;
