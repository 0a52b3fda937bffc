/** A routine as closed-form functions of time, in a level frame fixed to the room: away, right, down. */
import type { Routine, RoutineStep } from "@plumbline/contracts/simulation";
import { rotationFromEuler, rotationFromVector } from "@plumbline/geodesy/rotations";
import { lowerBound } from "@plumbline/geodesy/statistics";
import { DEG } from "@plumbline/geodesy/units";
import {
  add,
  matMul,
  matTransposeVec,
  matRows,
  identity,
  norm,
  scale,
  unit,
  vec3,
} from "@plumbline/geodesy/vectors";
import type { Mat3, Numbers, Vec3 } from "@plumbline/geodesy/vectors";
import { Random } from "./random.ts";
import { impossible } from "./scenario.ts";

const DEFAULT_TURN_S = 2;
const LEAST_TURN_SAMPLES = 5;
const MOST_TURN_A_SAMPLE_RAD = 30 * DEG;
const AXES = { x: [1, 0, 0], y: [0, 1, 0], z: [0, 0, 1] };
const ZERO: Vec3 = [0, 0, 0];
/** The band of a hand's physiological tremor, and how many tones stand for it on each axis. */
const TREMOR_HZ = [4, 12];
const TREMOR_TONES = 3;

export interface BodyState {
  roomFromBody: Mat3;
  /** Relative to the room. */
  rateBodyRadps: Vec3;
  velRoomMps: Vec3;
  accelRoomMps2: Vec3;
}

export interface RoutinePath {
  durationS: number;
  /** The start and end of each hold. */
  poses: [number, number][];
  /** Gives the very same object for as long as nothing moves. */
  stateAt: (timeS: number) => BodyState;
}

interface Stage {
  startS: number;
  stateAt: (sinceS: number) => BodyState;
}

const isTurn = ({ angleDeg, move, lift, wobbleDeg }: RoutineStep): boolean =>
  [angleDeg, move, lift, wobbleDeg].some((part) => part !== undefined);

const turnSeconds = (step: RoutineStep): number => step.seconds ?? (isTurn(step) ? DEFAULT_TURN_S : 0);

export const rotationFromDegrees = (eulerDeg: Numbers = ZERO): Mat3 =>
  rotationFromEuler(...scale(eulerDeg, DEG));

/** Refuses a routine that samples at this rate could not follow. */
export function routinePath(
  { steps, repeat = 1, startDeg, tremorDeg = 0 }: Routine,
  rateHz: number,
): RoutinePath {
  const stages: Stage[] = [];
  const poses: [number, number][] = [];
  let resting = atRest(rotationFromDegrees(startDeg));
  let timeS = 0;
  const rest = (seconds: number): void => {
    if (seconds === 0) return;
    const state = resting;
    stages.push({ startS: timeS, stateAt: () => state });
    const last = poses.at(-1);
    if (last?.[1] === timeS) last[1] += seconds;
    else poses.push([timeS, timeS + seconds]);
    timeS += seconds;
  };
  for (let round = 0; round < repeat; round++)
    steps.forEach((step, index) => {
      const rotationRad = rotationOf(step, index);
      rest(step.hold ?? 0);
      if (!isTurn(step)) return rest(turnSeconds(step));
      const samples = turnSeconds(step) * rateHz;
      if (samples < LEAST_TURN_SAMPLES || norm(rotationRad) / samples > MOST_TURN_A_SAMPLE_RAD)
        throw impossible(
          `Step ${index + 1} is too quick for ${rateHz} Hz to follow. Give it more "seconds", or raise the rate.`,
          "motion",
        );
      stages.push({ startS: timeS, stateAt: turning(resting.roomFromBody, rotationRad, step) });
      resting = atRest(matMul(resting.roomFromBody, rotationFromVector(rotationRad)));
      timeS += turnSeconds(step);
    });
  stages.push({ startS: timeS, stateAt: () => resting });

  const startsS = Float64Array.from(stages, ({ startS }) => startS);
  const steady = (atS: number): BodyState => {
    const stage = stages[Math.max(0, lowerBound(startsS, atS) - 1)];
    return stage.stateAt(Math.max(0, atS - stage.startS));
  };
  return { durationS: timeS, poses, stateAt: tremorDeg > 0 ? trembling(steady, tremorDeg * DEG) : steady };
}

function rotationOf({ axis, angleDeg }: RoutineStep, index: number): Vec3 {
  if (axis === undefined && angleDeg === undefined) return ZERO;
  const direction = typeof axis === "string" ? AXES[axis] : axis;
  if (!direction || !(norm(direction) > 0))
    throw impossible(
      `Step ${index + 1} turns about no axis. Give it "axis": "x", "y", "z" or a direction.`,
      "motion",
    );
  if (angleDeg === undefined) throw impossible(`Step ${index + 1} has an axis, but no "angleDeg".`, "motion");
  return scale(unit(direction), angleDeg * DEG);
}

const atRest = (roomFromBody: Mat3): BodyState => ({
  roomFromBody,
  rateBodyRadps: ZERO,
  velRoomMps: ZERO,
  accelRoomMps2: ZERO,
});

/** Adds a rotation about an axis that is fixed in the body: `amount` times `rotationRad`, growing at `rate`. */
function turned(state: BodyState, rotationRad: Numbers, amount: number, rate: number): BodyState {
  const rotation = rotationFromVector(scale(rotationRad, amount));
  return {
    ...state,
    roomFromBody: matMul(state.roomFromBody, rotation),
    rateBodyRadps: add(matTransposeVec(rotation, state.rateBodyRadps), scale(rotationRad, rate)),
  };
}

/** The turn and the move follow a raised-cosine rate; the lift and the wobble come and go as sin⁴. */
function turning(start: Mat3, rotationRad: Vec3, step: RoutineStep): Stage["stateAt"] {
  const seconds = turnSeconds(step);
  const moveM = vec3(step.move ?? ZERO);
  const liftM = [0, 0, -(step.lift ?? 0)];
  const wobbleRad = step.wobbleDeg && scale(step.wobbleDeg, DEG);
  const pace = Math.PI / seconds;
  return (sinceS) => {
    const sin = Math.sin(pace * sinceS);
    const cos = Math.cos(pace * sinceS);
    const done = sinceS / seconds - (sin * cos) / Math.PI;
    const doneRate = (2 * sin * sin) / seconds;
    const doneAccel = (4 * pace * sin * cos) / seconds;
    const bumpRate = 4 * pace * sin ** 3 * cos;
    const bumpAccel = 4 * pace * pace * sin * sin * (3 * cos * cos - sin * sin);
    const carried = {
      ...atRest(start),
      velRoomMps: add(scale(moveM, doneRate), scale(liftM, bumpRate)),
      accelRoomMps2: add(scale(moveM, doneAccel), scale(liftM, bumpAccel)),
    };
    const state = turned(carried, rotationRad, done, doneRate);
    return wobbleRad ? turned(state, wobbleRad, sin ** 4, bumpRate) : state;
  };
}

function trembling(steady: RoutinePath["stateAt"], rmsRad: number): RoutinePath["stateAt"] {
  const random = new Random("tremor");
  const amplitudeRad = rmsRad * Math.sqrt(2 / TREMOR_TONES);
  const axes = matRows(identity()).map((axis) => ({
    rotationRad: scale(axis, amplitudeRad),
    tones: Array.from({ length: TREMOR_TONES }, () => ({
      radps: 2 * Math.PI * random.uniform(TREMOR_HZ[0], TREMOR_HZ[1]),
      phaseRad: random.uniform(0, 2 * Math.PI),
    })),
  }));
  return (timeS) =>
    axes.reduce((state, { rotationRad, tones }) => {
      let amount = 0;
      let rate = 0;
      for (const { radps, phaseRad } of tones) {
        amount += Math.sin(radps * timeS + phaseRad);
        rate += radps * Math.cos(radps * timeS + phaseRad);
      }
      return turned(state, rotationRad, amount, rate);
    }, steady(timeS));
}
