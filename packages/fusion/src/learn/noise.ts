/** Noise levels: a first guess from the log, then steps towards the greatest likelihood. */
import type { Evidence, Layout, NoiseEvidence } from "@plumbline/ekf";
import { clamp, median } from "@plumbline/geodesy";
import type { Aiding, Level } from "../aids/aid.ts";
import { slowError } from "../aids/gnss/fix-source.ts";
import { typicalStep } from "../series.ts";
import type { Survey } from "../survey/survey.ts";
import type { Noise } from "../tuning.ts";

/** A bias is first taken to wander as much as the white noise at rest over this time. */
const BIAS_TIME_S = { accel: 30, gyro: 60 };
/** So much of the vibration is first taken to come out as noise. */
const ALIASED_SHARE = 0.3;
const FIRST_STRAY = 0.04;
/** Noise beyond all of the vibration, and this much, is more likely a fault of the fixes. */
const MOST_UNSHAKEN = [0.05, 0.003];
const FIRST_SLOW_ERROR_S = 60;
const LEAST_DENSITY = { accel: 1e-4, gyro: 1e-5 };
const CHEAP_DENSITY = { accel: 0.01, gyro: 7e-4 };
/** The degrees of freedom that hold a level where it is when the log says little. */
const INERTIA = 2;
const LARGEST_STEP = 5;

/** A log with no standstill has motion in even its calmest moments, so it is taken to be no noisier than a cheap sensor. */
const restingDensities = ({ stillness }: Survey): number[] =>
  stillness.densities.map((density, channel) => {
    const triad = channel < 3 ? "accel" : "gyro";
    return clamp(density, LEAST_DENSITY[triad], stillness.stands ? Infinity : CHEAP_DENSITY[triad]);
  });

/** Of the accelerometer and the gyro, if all their vibration were white noise. */
const shakenDensities = ({ vibration, samples }: Survey): number[] =>
  vibration.map(({ usual }) => Math.sqrt((usual * typicalStep(samples.timeS)) / 3));

export function firstNoise(survey: Survey): Noise {
  const { fixes } = survey;
  const resting = restingDensities(survey);
  const shaken = shakenDensities(survey).map((density) => ALIASED_SHARE * density);
  // An ordinary receiver smooths, so its fixes look better from one to the next than they are.
  const fixWhite = fixes.whiteShare.map((share) => Math.max(share, fixes.precise ? 0.005 : 0.1));
  const fixVelocity = fixes.velocityWhiteShare.map((share) => Math.max(share, fixes.precise ? 0.05 : 0.3));
  return {
    imu: resting.map((density, channel) => Math.max(3 * density, shaken[channel < 3 ? 0 : 1])),
    fixWhite,
    fixVelocity,
    fixStray: [FIRST_STRAY, FIRST_STRAY, 2 * FIRST_STRAY],
    fixSway: fixVelocity.map((share) => share / 2),
    fixWander: [Math.sqrt((2 * Math.max(0.1, 1 - fixWhite[0] ** 2)) / FIRST_SLOW_ERROR_S)],
    levels: {},
    walks: {
      accelBias: median(resting.slice(0, 3)) / BIAS_TIME_S.accel,
      gyroBias: median(resting.slice(3)) / BIAS_TIME_S.gyro,
    },
  };
}

/** The largest factor between two guesses at the IMU's and the fixes' noise. */
export function largestChange(a: Noise, b: Noise): number {
  const levels = ({ imu, fixWhite, fixVelocity, fixWander, fixStray, fixSway }: Noise): number[] => [
    ...imu,
    ...fixWhite,
    ...fixVelocity,
    ...fixWander,
    ...fixStray,
    ...fixSway,
  ];
  const before = levels(a);
  return Math.max(...levels(b).map((level, k) => level / before[k]));
}

/** The levels of these aids, as learnt or else as they first give them, each changed by a rule. */
export function mapLevels(
  aids: readonly Aiding[],
  { levels }: Noise,
  change: (sigma: number, level: Level, name: string, row: number) => number = (sigma) => sigma,
): Noise["levels"] {
  const entries = aids
    .flatMap((aid) => Object.entries(aid.levels ?? {}))
    .map(([name, level]) => [
      name,
      (levels[name] ?? level.sigma).map((sigma, row) => change(sigma, level, name, row)),
    ]);
  return { ...levels, ...(Object.fromEntries(entries) as Noise["levels"]) };
}

const firstWalks = (aids: readonly Aiding[]): Noise["walks"] =>
  Object.fromEntries(
    aids
      .flatMap(({ states = {} }) => Object.entries(states))
      .flatMap(([name, { learnsWalk, process }]) =>
        learnsWalk && process?.kind === "random-walk" ? [[name, process.densityPerRootS]] : [],
      ),
  );

/** The factor for a σ whose variance several parts of the evidence speak of. */
export function factor(parts: (Evidence | undefined)[]): number {
  let found = INERTIA;
  let assumed = INERTIA;
  for (const part of parts) {
    found += part?.found ?? 0;
    assumed += part?.assumed ?? 0;
  }
  return clamp((found / assumed) ** 0.7, 1 / LARGEST_STEP, LARGEST_STEP);
}

export function retuned(
  noise: Noise,
  { channels, states, aids }: NoiseEvidence,
  { offsets, sizes }: Layout,
  survey: Survey,
  aidings: readonly Aiding[],
): Noise {
  const block = (name: string): Evidence[] =>
    name in offsets ? states.slice(offsets[name], offsets[name]! + sizes[name]) : [];
  const horizontalAndDown = (levels: number[], [north, east, down]: Evidence[] = []): number[] =>
    levels.map((level, axis) => level * factor(axis < 2 ? [north, east] : [down]));
  const resting = restingDensities(survey);
  const most = shakenDensities(survey).map((density, k) => 1.5 * density + MOST_UNSHAKEN[k]);
  const slow = slowError(noise);
  const wander = slow.shares[0] * Math.sqrt(2 / slow.correlationS);
  return {
    imu: noise.imu.map((density, channel) =>
      Math.max(resting[channel], Math.min(most[channel < 3 ? 0 : 1], density * factor([channels[channel]]))),
    ),
    walks: Object.fromEntries(
      Object.entries({ ...firstWalks(aidings), ...noise.walks }).map(([name, density]) => [
        name,
        density * factor(block(name)),
      ]),
    ),
    fixStray: horizontalAndDown(noise.fixStray, block("fixStrayRate")),
    fixSway: horizontalAndDown(noise.fixSway, block("fixVelocitySway")),
    fixWhite: horizontalAndDown(noise.fixWhite, aids.get("gnss")),
    fixVelocity: horizontalAndDown(noise.fixVelocity, aids.get("gnssVelocity")),
    fixWander: [wander * factor(block("fixBias"))],
    levels: mapLevels(aidings, noise, (sigma, { least }, name, row) =>
      Math.max(least, sigma * factor([aids.get(name)?.[row]])),
    ),
  };
}
