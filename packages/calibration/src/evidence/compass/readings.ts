/** What a magnetometer's log shows: points of an ellipsoid, the field against gravity, and the field across turns. */
import {
  angleBetween,
  DEG,
  identity,
  lowerBound,
  matMul,
  median,
  norm,
  rotationFromVector,
  scale,
  subtract,
  unit,
  vec3At,
  vectorFromRotation,
  add,
} from "@plumbline/geodesy";
import type { Mat3, Vec3 } from "@plumbline/geodesy";
import { rowsAround } from "../../numbers.ts";
import { meanOver } from "../poses/blocks.ts";
import type { Span } from "../poses/blocks.ts";

/** Successive readings within this share of the cloud's radius are one point, so a long rest counts once. */
const SAME_POINT = 0.04;
const MOST_POINTS = 1500;
const MOST_TURNS = 400;
const TURN = { shortestS: 0.4, longestS: 1.5, leastRad: 0.1 };
const STILL = { seconds: 0.5, rows: 30, rad: 2 * DEG };

export interface Field {
  timeS: Float64Array | null;
  /** Without the rows that only repeat the one before. */
  xyz: Float64Array;
  /** Each reading's row in its log. */
  rows: number[];
  /** Corrected, and on the same clock or in the same rows. */
  imu: { timeS: Float64Array | null; force: Float64Array | null; rate: Float64Array | null } | null;
}

export interface Point {
  reading: Vec3;
  count: number;
  /** Of each axis, by white noise. */
  variance: number;
}

export interface Dip extends Point {
  up: Vec3;
  still: boolean;
}

export interface Turn {
  from: Vec3;
  to: Vec3;
  variance: number;
  /** Takes a vector in the sensor's axes at the end to those at the start. */
  startFromEnd: Mat3;
  rates: [Vec3, Vec3];
  durationS: number;
}

/** The σ of one reading. Null where successive readings have nothing to do with each other. */
export function noiseOf({ xyz }: Field, radius: number): number | null {
  const stride = 3 * Math.floor(xyz.length / 9000) + 1;
  const bends: number[] = [];
  for (let i = 6; i < xyz.length; i += stride) bends.push(Math.abs(xyz[i] - 2 * xyz[i - 3] + xyz[i - 6]));
  const sigma = bends.length > 0 ? (1.4826 * median(bends)) / Math.sqrt(6) : Infinity;
  return sigma < 0.08 * radius ? sigma : null;
}

export function groupsOf(field: Field, radius: number): { spans: Span[]; noise: number } {
  const { xyz } = field;
  const noise = noiseOf(field, radius);
  const reach = noise === null ? 0 : Math.max(SAME_POINT * radius, 5 * noise);
  const spans: Span[] = [];
  for (let first = 0, end = 1; first < xyz.length / 3; first = end++) {
    let sum = vec3At(xyz, first);
    for (
      ;
      end < xyz.length / 3 && norm(subtract(vec3At(xyz, end), scale(sum, 1 / (end - first)))) < reach;
      end++
    )
      sum = add(sum, vec3At(xyz, end));
    spans.push({ first, end });
  }
  const stride = Math.ceil(spans.length / MOST_POINTS);
  return {
    spans: spans.filter(({ first, end }, i) => i % stride === 0 || end - first >= STILL.rows),
    noise: noise ?? 0,
  };
}

export const pointOf = ({ xyz }: Field, span: Span, noise: number): Point => ({
  reading: meanOver(xyz, span),
  count: span.end - span.first,
  variance: noise ** 2 / (span.end - span.first),
});

export function dipsOf(field: Field, spans: Span[], noise: number, lagS: number): Dip[] {
  const { timeS, rows, imu } = field;
  if (!imu?.force) return [];
  const { force } = imu;
  const rowAt = (i: number): number =>
    timeS && imu.timeS ? lowerBound(imu.timeS, timeS[i] - lagS) : rows[i];
  return spans.flatMap(({ first, end }) => {
    const long = timeS ? timeS[end - 1] - timeS[first] > STILL.seconds : end - first >= STILL.rows;
    // The hand is already at work at a pose's ends.
    const edge = long ? Math.floor((end - first) / 5) : 0;
    const span = { first: first + edge, end: end - edge };
    const [from, to] = [rowAt(span.first), rowAt(span.end - 1) + 1];
    if (
      to > force.length / 3 ||
      (imu.timeS && timeS && Math.abs(imu.timeS[from] - timeS[span.first] + lagS) > 1)
    )
      return [];
    const middle = (from + to) >> 1;
    const tilt =
      middle > from
        ? angleBetween(
            meanOver(force, { first: from, end: middle }),
            meanOver(force, { first: middle, end: to }),
          )
        : 0;
    const up = unit(meanOver(force, { first: from, end: to }));
    return tilt < 10 * STILL.rad && Number.isFinite(up[0])
      ? [{ ...pointOf(field, span, noise), up, still: long && tilt < STILL.rad }]
      : [];
  });
}

/** Pairs of readings with what the gyro saw between them. No reading is in two. */
export function turnsOf({ timeS, xyz, imu }: Field, noise: number, lagS: number): Turn[] {
  if (!timeS || !imu?.timeS || !imu.rate) return [];
  const { timeS: clock, rate } = imu;
  const rateAt = (atS: number): Vec3 => {
    const { before, after, share } = rowsAround(clock, atS);
    return add(scale(vec3At(rate, before), 1 - share), scale(vec3At(rate, after), share));
  };
  const pairs: [number, number][] = [];
  for (let i = 0; i < timeS.length;) {
    const j = lowerBound(timeS, timeS[i] + TURN.shortestS);
    const within =
      j < timeS.length && timeS[i] - lagS > clock[0] && timeS[j] - lagS < clock[clock.length - 1];
    const fast = within && norm(rateAt((timeS[i] + timeS[j]) / 2 - lagS)) * TURN.shortestS > TURN.leastRad;
    if (fast && timeS[j] - timeS[i] < TURN.longestS) pairs.push([i, j]);
    i = j + 1;
  }
  const stride = Math.ceil(pairs.length / MOST_TURNS);
  return pairs.flatMap(([i, j], k) => {
    if (k % stride !== 0) return [];
    const [fromS, toS] = [timeS[i] - lagS, timeS[j] - lagS];
    let startFromEnd = identity();
    for (let atS = fromS, row = lowerBound(clock, fromS); atS < toS; row++) {
      const untilS = Math.min(toS, clock[row]);
      if (untilS - atS > TURN.shortestS / 2) return [];
      startFromEnd = matMul(
        startFromEnd,
        rotationFromVector(scale(rateAt((atS + untilS) / 2), untilS - atS)),
      );
      atS = untilS;
    }
    if (!(norm(vectorFromRotation(startFromEnd)) > TURN.leastRad)) return [];
    const rates: Turn["rates"] = [rateAt(fromS), rateAt(toS)];
    return [
      {
        from: vec3At(xyz, i),
        to: vec3At(xyz, j),
        variance: 2 * noise ** 2,
        startFromEnd,
        rates,
        durationS: toS - fromS,
      },
    ];
  });
}
