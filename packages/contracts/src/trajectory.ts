import * as Type from "typebox/type";
import type { Static, TArray, TNumber } from "typebox/type";
import { nullable } from "./common.ts";

const column = (description: string): TArray<TNumber> => Type.Array(Type.Number(), { description });
const time = column("On the GNSS clock, s");
const range = {
  from: Type.Number({ description: "The first time, on the GNSS clock" }),
  to: Type.Number({ description: "The last time" }),
};

export const TrajectoryFormat = Type.Enum(["csv", "geojson", "gpx", "kml", "json"], {
  description: "The file format (default: csv)",
});
export type TrajectoryFormat = Static<typeof TrajectoryFormat>;

export const TrajectoryQuery = Type.Partial(
  Type.Object({
    format: TrajectoryFormat,
    ...range,
    rate: Type.Number({
      exclusiveMinimum: 0,
      maximum: 1000,
      description: "Rows a second (default: as stored)",
    }),
  }),
);
export type TrajectoryQuery = Static<typeof TrajectoryQuery>;

export const DriveViewQuery = Type.Partial(
  Type.Object({
    ...range,
    points: Type.Integer({
      minimum: 10,
      maximum: 20_000,
      description: "About the most rows that a series may have (default: 2000)",
    }),
  }),
);
export type DriveViewQuery = Static<typeof DriveViewQuery>;

export const FixStatus = Type.Enum(["used", "rejected", "withheld"]);
export type FixStatus = Static<typeof FixStatus>;

const Fixes = Type.Object({ time, lat: column("deg"), lon: column("deg") });

/** The series of a fused drive, thinned for plotting with their extremes kept. */
export const DriveView = Type.Object({
  track: Type.Object({
    time,
    lat: column("deg"),
    lon: column("deg"),
    height: column("m"),
    speed: column("Horizontal, m/s"),
    rollDeg: column("The vehicle's"),
    pitchDeg: column("The vehicle's"),
    yawDeg: column("The vehicle's"),
    sigmaHorizontal: column("√(σn² + σe²), m"),
    sigmaVertical: column("m"),
  }),
  fixes: Type.Object({ used: Fixes, rejected: Fixes, withheld: Fixes }),
  errors: nullable(
    Type.Object(
      {
        time,
        horizontal: column("m"),
        vertical: column("Up, m"),
        sigmaHorizontal: column("m"),
        sigmaVertical: column("m"),
      },
      { description: "Against the reference, else the withheld fixes" },
    ),
  ),
  sensorErrors: Type.Object({
    time,
    parameters: Type.Array(
      Type.Object({
        name: Type.String({ description: "Such as accel.bias.x" }),
        estimate: column("SI"),
        sigma: column("SI"),
      }),
    ),
  }),
});
export type DriveView = Static<typeof DriveView>;
