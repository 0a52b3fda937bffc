import * as Type from "typebox/type";
import type { Static } from "typebox/type";

/** How to read a log. None is needed where the file or the physics settles the matter. */
export const ReadOptions = Type.Partial(
  Type.Object({
    accelUnit: Type.Enum(["m/s^2", "g", "mg", "counts"], { description: "The accelerometer's unit" }),
    gyroUnit: Type.Enum(["rad/s", "deg/s", "counts"], { description: "The gyro's unit" }),
    accelScale: Type.Number({ exclusiveMinimum: 0, description: "m/s² per accelerometer count" }),
    gyroScale: Type.Number({ exclusiveMinimum: 0, description: "rad/s per gyro count" }),
    timeUnit: Type.Enum(["s", "ms", "us", "ns"], { description: "The time column's unit" }),
    dateOrder: Type.Enum(["dmy", "mdy", "ymd"], { description: "How to read a date such as 01/02/03" }),
    rate: Type.Number({
      exclusiveMinimum: 0,
      "x-value": "hz",
      description: "Samples a second, for a log with no time column",
    }),
    columns: Type.Array(Type.String(), {
      "x-value": "names",
      description: "The IMU columns in order, such as time,gx,gy,gz,ax,ay,az (- skips one)",
    }),
    gnssColumns: Type.Array(Type.String(), {
      "x-value": "names",
      description: "The GNSS columns in order, such as time,lat,lon,height",
    }),
    heightDatum: Type.Enum(["ellipsoid", "sea-level"], { description: "What the fixes' heights are above" }),
    imu: Type.Union([Type.String(), Type.Integer()], {
      "x-value": "n|topic",
      description: "Which IMU of several",
    }),
    gnss: Type.Union([Type.String(), Type.Integer()], {
      "x-value": "n|topic",
      description: "Which receiver of several",
    }),
    from: Type.Number({ "x-value": "s", description: "Use the log from this time on" }),
    to: Type.Number({ "x-value": "s", description: "Use the log up to this time" }),
  }),
);
export type ReadOptions = Static<typeof ReadOptions>;
