/** The gyro's rough scale and the order of its axes, from how gravity turns: du/dt = u × ω. Needs no start. */
import { dot, median, norm, subtract, unit } from "@plumbline/geodesy";
import type { Numbers, Vec3 } from "@plumbline/geodesy";
import { ALL_AXES } from "@plumbline/geodesy/axes";
import type { Axes } from "@plumbline/geodesy/axes";
import { Room } from "../../kernels.ts";
import { meanOver } from "./blocks.ts";
import type { Blocks, Span } from "./blocks.ts";

/** Another order of axes must explain this much more of the turning for each axis that it changes. */
const CHANGE_PENALTY = 0.02;
const CLEARLY_BETTER = 0.4;
const LEAST_TILT_RAD = 0.2;
/** Times the usual turn. A spin off its axis fakes a tilt all the way, so a longer turn counts for no more than this. */
const LONG_TURN = 3;

export interface GyroMatch {
  /** The true rate about each of the accelerometer's axes is `factor × sign × reading[source]`. */
  axes: Axes;
  factor: number;
  /** The share of the tilting from pose to pose that this leaves unexplained. */
  misfit: number;
}

export interface RawMotion {
  blocks: Blocks;
  accelCentre: Numbers;
  gyroAtRest: Numbers;
  /** The still spans before and after each turn. */
  turns: [Span, Span][];
}

export const axesAgree = ({ axes }: GyroMatch): boolean =>
  axes.every(({ source, sign }, axis) => source === axis && sign > 0);

/** The blocks between two poses, gravity's direction in those, and the address of both directions. */
interface Turn extends Span {
  from: Vec3;
  to: Vec3;
  ups: number;
  travel: number;
}

/** Null where no turn tilts the sensor. */
export function matchGyro({ blocks, accelCentre, gyroAtRest, turns: spans }: RawMotion): GyroMatch | null {
  const room = Room.for(7 * blocks.count + 6 * spans.length);
  const [accel, steps, startsS, centre, atRest] = [
    blocks.accel.mean,
    blocks.gyro.mean,
    blocks.startS,
    accelCentre,
    gyroAtRest,
  ].map((values) => room.put(values));
  const all = spans.map((poses): Turn => {
    const [from, to] = poses.map((span) => unit(subtract(meanOver(blocks.accel.mean, span), accelCentre)));
    const [first, end] = [poses[0].end, poses[1].first];
    room.run.rawTurns(steps, startsS, first, end, atRest);
    return {
      first,
      end,
      from,
      to,
      ups: room.put([...from, ...to]),
      travel: room.run.travelOf(steps, first, end),
    };
  });
  const turns = all.filter(({ from, to }) => norm(subtract(to, from)) > LEAST_TILT_RAD);
  if (turns.length === 0) return null;

  const longTravel = LONG_TURN * median(turns.map(({ travel }) => travel));
  const sums = room.put(new Float64Array(91));
  for (const { first, end, ups, travel } of all)
    room.run.weighTurn(
      sums,
      accel,
      steps,
      first,
      end,
      centre,
      ups,
      Math.min(1, longTravel / travel || 1) ** 4,
    );
  const [plain, ...others] = linearMatches(room.view(sums, 91));
  const asLogged = refined(room, steps, turns, plain);
  const rival = others.reduce((best, other) => (other.score > best.score ? other : best), plain);
  if (rival === plain) return asLogged;
  const reordered = refined(room, steps, turns, rival);
  return reordered.misfit < asLogged.misfit * CLEARLY_BETTER ? reordered : asLogged;
}

interface Candidate extends Omit<GyroMatch, "misfit"> {
  score: number;
}

/** The best factor for each of the 48 orders and signs of the axes, starting with the plain one. */
function linearMatches(normal: Float64Array): Candidate[] {
  const [pull, total] = [normal.subarray(81), normal[90]];
  return ALL_AXES.map((axes) => {
    const entries = axes.map(({ source, sign }, axis) => ({ entry: 3 * axis + source, sign }));
    let along = 0;
    let size = 0;
    for (const { entry, sign } of entries) {
      along += sign * pull[entry];
      for (const other of entries) size += sign * other.sign * normal[9 * entry + other.entry];
    }
    const factor = along > 0 && size > 0 ? along / size : 0;
    const changes = axes.filter(({ source, sign }, axis) => source !== axis || sign < 0).length;
    return { axes, factor, score: (factor * along) / total - CHANGE_PENALTY * changes };
  });
}

/** Carries gravity from pose to pose, where no hand disturbs it, and corrects the factor by what is left. */
function refined(room: Room, steps: number, turns: Turn[], { axes, factor }: Candidate): GyroMatch {
  const out = room.take(6);
  const [up, slope] = [room.view(out, 3), room.view(out + 24, 3)];
  let misfit = 0;
  for (let round = 0; round < 2; round++) {
    let along = 0;
    let size = 1e-3;
    misfit = 0;
    const factors = room.put(axes.flatMap(({ source, sign }) => [source, sign * factor]));
    for (const { first, end, from, to, ups } of turns) {
      room.run.carryUp(out, ups, steps, first, end, factors);
      const miss = subtract(to, up);
      const weight = 1 / (1 + dot(miss, miss) / LEAST_TILT_RAD ** 2);
      along += weight * dot(slope, miss);
      size += weight * dot(slope, slope);
      misfit += Math.min(1, norm(miss) / norm(subtract(to, from))) / turns.length;
    }
    factor *= Math.exp(along / size);
  }
  return { axes, factor, misfit };
}
