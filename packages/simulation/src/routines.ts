/** The calibration routines that ship, as the same data that a user would write. */
import type {
  Routine,
  RoutineName,
  RoutineStep,
  SimulateCalibrationOptions,
} from "@plumbline/contracts/simulation";
import { rotationBetween, rotationFromVector, vectorFromRotation } from "@plumbline/geodesy/rotations";
import { DEG } from "@plumbline/geodesy/units";
import {
  add,
  identity,
  matMul,
  matTransposeVec,
  norm,
  scale,
  subtract,
  unit,
} from "@plumbline/geodesy/vectors";
import type { Vec3 } from "@plumbline/geodesy/vectors";
import { Random } from "./random.ts";
import { DEFAULTS, impossible } from "./scenario.ts";

const turn = (axis: "x" | "y" | "z", angleDeg: number): RoutineStep => ({
  hold: 8,
  axis,
  angleDeg,
  seconds: 2,
});
const fullCircle = (axis: "x" | "y" | "z"): RoutineStep[] => Array.from({ length: 8 }, () => turn(axis, 45));

const ROUTINES: Record<RoutineName, () => Routine> = {
  "three-axis": () => ({
    steps: [
      ...fullCircle("x"),
      ...fullCircle("y"),
      turn("x", 90),
      ...fullCircle("z"),
      turn("x", -90),
      { hold: 10 },
    ],
    repeat: 2,
  }),
  // Down points along +z, +y, +x, -z, -y and -x in turn, which takes every gyro axis through a turn.
  "six-face": () => ({
    steps: [turn("x", 90), turn("z", 90), turn("y", -90), turn("x", 90), turn("z", 90), { hold: 8 }],
  }),
  "by-hand": () => byHand(),
  still: () => ({ steps: [{ hold: 600 }] }),
};

export function routineOf({ routine, motion, hold, tremorDeg }: SimulateCalibrationOptions): Routine {
  if (routine && motion)
    throw impossible("Give either a routine's name or your own motion, not both.", "motion");
  const chosen = motion ?? ROUTINES[routine ?? DEFAULTS.routine]();
  return {
    ...chosen,
    steps: chosen.steps.map((step) => (hold !== undefined && step.hold ? { ...step, hold } : step)),
    tremorDeg: tremorDeg ?? chosen.tremorDeg,
  };
}

export interface ByHandOptions {
  /** Picks the poses and their order. */
  seed?: number;
  poses?: number;
  /** The mean hold; the first is twice as long. */
  holdS?: number;
  tremorDeg?: number;
}

/** Poses spread over the sphere in a random order, with the sensor lifted, carried and wobbled between them. */
export function byHand({ seed = 1, poses = 36, holdS = 4, tremorDeg = 0 }: ByHandOptions = {}): Routine {
  const random = new Random(seed, "by-hand");
  const rounded = (v: Vec3): number[] => v.map((value) => +value.toFixed(3));
  const hold = (pose: number): number => +(holdS * (pose === 0 ? 2 : random.uniform(0.85, 1.15))).toFixed(2);
  let roomFromBody = identity();
  let spotM: Vec3 = [0, 0, 0];
  const steps = scatteredDirections(poses - 1, random).map((downBody, pose): RoutineStep => {
    const tip = rotationBetween(downBody, matTransposeVec(roomFromBody, [0, 0, 1]));
    const twist = rotationFromVector(scale(downBody, random.uniform(-90, 90) * DEG));
    const rotation = vectorFromRotation(matMul(tip, twist));
    roomFromBody = matMul(roomFromBody, rotationFromVector(rotation));
    const moveM = subtract([random.uniform(-0.15, 0.15), random.uniform(-0.15, 0.15), 0], spotM);
    spotM = add(spotM, moveM);
    return {
      hold: hold(pose),
      axis: rounded(unit(rotation)),
      angleDeg: +(norm(rotation) / DEG).toFixed(1),
      seconds: +(random.uniform(1.2, 1.8) + 0.4 * norm(rotation)).toFixed(2),
      move: rounded(moveM),
      lift: +random.uniform(0.03, 0.12).toFixed(3),
      wobbleDeg: rounded(random.normalTriple(5)),
    };
  });
  return { steps: [...steps, { hold: hold(poses - 1) }], tremorDeg };
}

/** A Fibonacci spiral over the sphere, jittered and shuffled. */
function scatteredDirections(count: number, random: Random): Vec3[] {
  const goldenAngle = Math.PI * (3 - Math.sqrt(5));
  return Array.from({ length: count }, (_, i) => {
    const z = 1 - (2 * i + 1) / count;
    const radius = Math.sqrt(1 - z * z);
    const even = [radius * Math.cos(i * goldenAngle), radius * Math.sin(i * goldenAngle), z];
    return { direction: unit(add(even, random.normalTriple(0.1))), order: random.uniform() };
  })
    .sort((a, b) => a.order - b.order)
    .map(({ direction }) => direction);
}
