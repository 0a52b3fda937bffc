import * as Type from "typebox/type";
import type { Static } from "typebox/type";
import { Warning } from "./common.ts";

const System = Type.Enum(["gps", "qzss", "galileo", "beidou"]);

export const SppOptions = Type.Partial(
  Type.Object({
    systems: Type.Array(System, { minItems: 1, description: "The satellite systems to use (default: all)" }),
    elevationMask: Type.Number({
      minimum: 0,
      maximum: 80,
      "x-value": "deg",
      description: "Leave out satellites below this elevation (default: 10)",
    }),
  }),
);
export type SppOptions = Static<typeof SppOptions>;

export const SppSummary = Type.Object({
  epochs: Type.Integer(),
  solved: Type.Integer(),
  withVelocity: Type.Integer({ description: "Those of the solved that had enough Doppler measurements" }),
  unsolved: Type.Object({
    tooFewSatellites: Type.Integer(),
    weakGeometry: Type.Integer(),
    inconsistentRanges: Type.Integer(),
  }),
  gpsWeek: Type.Integer({ description: "The week that the times count from" }),
  ranges: Type.Partial(Type.Record(System, Type.Integer()), {
    description: "How many of each system were used",
  }),
  excludedRanges: Type.Integer({ description: "Found faulty and left out" }),
  median: Type.Object({
    lat: Type.Number(),
    lon: Type.Number(),
    height: Type.Number(),
    satellites: Type.Number(),
    hdop: Type.Number(),
    vdop: Type.Number(),
    horizontalSigma: Type.Number(),
    verticalSigma: Type.Number(),
  }),
  warnings: Type.Array(Warning),
});
export type SppSummary = Static<typeof SppSummary>;

export const SimulateRawOptions = Type.Partial(
  Type.Object({
    raw: Type.Boolean({
      description: "Also write raw measurements and ephemerides, as rover.obs and rover.nav",
    }),
    systems: Type.Array(System, {
      minItems: 1,
      description: "The satellite systems of the raw measurements (default: gps,galileo)",
    }),
    reflections: Type.Number({
      minimum: 0,
      maximum: 0.5,
      "x-value": "share",
      description: "The share of the time that a low satellite is seen only by reflection (default: 0.05)",
    }),
  }),
);
export type SimulateRawOptions = Static<typeof SimulateRawOptions>;
