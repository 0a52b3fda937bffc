import { lowerBound } from "@plumbline/geodesy/statistics";

/** A clock past this is Unix time: nothing runs for thirty years from boot. */
export const LEAST_UNIX_S = 1e9;

/** A slow series, such as a temperature, at other times: each takes the next value, or the last. */
export const heldAt = (timeS: Float64Array, stampS: Float64Array, values: Float64Array): Float64Array =>
  timeS.map((time) => values[Math.min(lowerBound(stampS, time), stampS.length - 1)]);
