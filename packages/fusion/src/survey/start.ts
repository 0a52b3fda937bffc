/** The state from which a pass begins. */
import {
  add,
  clamp,
  DEG,
  lowerBound,
  matMul,
  matVec,
  norm,
  offsetNed,
  rotationBetween,
  rotationFromEuler,
  scale,
  STANDARD_GRAVITY,
  subtract,
  vec3At,
  wrapAngle,
} from "@plumbline/geodesy";
import type { Mat3, Numbers, Vec3 } from "@plumbline/geodesy";
import { positionAt } from "../series.ts";
import { BIN_S, binAt, meanOf } from "./bins.ts";
import { imuTime } from "./clock.ts";
import { manoeuvres, turnInBin } from "./manoeuvre.ts";
import type { Survey } from "./survey.ts";
import { courseOf, courseSpeed, standstillSpeed } from "./track.ts";

const GOOD_HEADING_RAD = 5 * DEG;
const USABLE_HEADING_RAD = 20 * DEG;
const COURSE_HEADING_RAD = 8 * DEG;
/** Slower than this, an antenna's swing in a tight turn spoils the course. */
const LEAST_COURSE_SPEED_MPS = 2;
/** A slower vehicle must cover this much in this time, and this many times the σ of its fixes. */
const CRAWL_S = 15;
const LEAST_CRAWL_M = 4;
const CRAWL_SIGMAS = 8;
/** The gyro alone tells forwards from backwards for this long. */
const LONGEST_CARRY_S = 120;
const LEVELLING_S = 2;

/** The sensor's attitude at one time on the GNSS clock, and when the motion had shown it. */
export interface Heading {
  atS: number;
  foundS: number;
  nedFromBody: Mat3;
  sigmaRad: number;
}

export interface Start {
  /** The fix at which it begins. */
  fix: number;
  parked: boolean;
  positionSigmaM: number;
  velNedMps: Vec3;
  velocitySigmaMps: number;
  nedFromBody: Mat3;
  headingSigmaRad: number;
}

/** From the first manoeuvre that shows it well, or else the best one. It needs no vehicle. */
export function headingFromManoeuvre(survey: Survey): Heading | undefined {
  let best: Heading | undefined;
  for (const { matches, fromS, toS, nedFromBody, headingSigmaRad } of manoeuvres(survey)) {
    if (!matches || headingSigmaRad >= (best?.sigmaRad ?? USABLE_HEADING_RAD)) continue;
    best = { atS: fromS, foundS: toS, nedFromBody, sigmaRad: headingSigmaRad };
    if (headingSigmaRad < GOOD_HEADING_RAD) break;
  }
  return best && { ...best, sigmaRad: Math.max(GOOD_HEADING_RAD, 1.5 * best.sigmaRad) };
}

/** A direction of travel, and when the fixes had shown it. */
interface Course {
  atS: number;
  foundS: number;
  courseRad: number;
  sigmaRad: number;
}

const withinImu = ({ bins, clock }: Survey, gnssS: number): boolean => {
  const bin = binAt(bins, imuTime(clock, gnssS));
  return bin >= 0 && bin < bins.count;
};

function courseAtSpeed(survey: Survey): Course | undefined {
  const { track } = survey;
  const clearMps = Math.max(LEAST_COURSE_SPEED_MPS, courseSpeed(track));
  // One stray fix must not pass for motion, so the node before must agree.
  const node = track.nodes.find((node, k) => {
    const before = track.nodes[k - 1] ?? track.nodes[1] ?? node;
    const steady =
      before.speedMps > clearMps / 2 && Math.abs(wrapAngle(courseOf(node) - courseOf(before))) < 30 * DEG;
    return node.speedMps > Math.max(clearMps, 5 * node.sigmaMps) && steady && withinImu(survey, node.timeS);
  });
  return (
    node && {
      atS: node.timeS,
      foundS: node.timeS + node.halfS,
      courseRad: courseOf(node),
      sigmaRad: COURSE_HEADING_RAD,
    }
  );
}

/** A slow vehicle shows its course by the distance that it covers without turning. It must end before `beforeS`. */
function courseOverDistance(survey: Survey, beforeS: number): Course | undefined {
  const { fixes, bins, clock, stillness } = survey;
  const { timeS } = fixes;
  const binOf = (fix: number): number => binAt(bins, imuTime(clock, timeS[fix]));
  for (let from = 0; from < timeS.length; from = lowerBound(timeS, timeS[from] + CRAWL_S / 4)) {
    const to = lowerBound(timeS, timeS[from] + CRAWL_S);
    if (!(timeS[to] < beforeS)) return undefined;
    if (timeS[to] > timeS[from] + 2 * CRAWL_S || ![from, to].every((fix) => withinImu(survey, timeS[fix])))
      continue;
    const [north, east] = offsetNed(positionAt(fixes, from), positionAt(fixes, to));
    const far = Math.hypot(north, east) > Math.max(LEAST_CRAWL_M, CRAWL_SIGMAS * fixes.sigmaNedM[3 * from]);
    if (!far || stillness.parked.subarray(binOf(from), binOf(to)).includes(1)) continue;
    const turnRad = CRAWL_S * norm(subtract(meanOf(bins.rate, binOf(from), binOf(to)), survey.gyroBias));
    if (turnRad < USABLE_HEADING_RAD)
      return {
        atS: (timeS[from] + timeS[to]) / 2,
        foundS: timeS[to],
        courseRad: Math.atan2(east, north),
        sigmaRad: USABLE_HEADING_RAD,
      };
  }
  return undefined;
}

/** From the first clear direction of travel of a vehicle. `other` settles whether it was reversing. */
export function headingFromCourse(
  survey: Survey,
  vehicleFromBody: Numbers,
  other?: Heading,
): Heading | undefined {
  const fast = courseAtSpeed(survey);
  const course = other ? fast : (courseOverDistance(survey, fast?.foundS ?? Infinity) ?? fast);
  if (!course) return undefined;
  const { courseRad, ...found } = course;
  const forwardBody = vec3At(vehicleFromBody, 0);
  const yawOf = (nedFromBody: Mat3): number => {
    const [north, east] = matVec(nedFromBody, forwardBody);
    return Math.atan2(east, north);
  };
  const reversing =
    other &&
    Math.abs(other.atS - course.atS) < LONGEST_CARRY_S &&
    Math.abs(wrapAngle(yawOf(carried(survey, other, course.atS)) - courseRad)) > Math.PI / 2;
  const nedFromBody = matMul(rotationFromEuler(0, 0, courseRad + (reversing ? Math.PI : 0)), vehicleFromBody);
  return { ...found, nedFromBody };
}

/** Levels the sensor by its accelerometer at one fix, and carries the heading there by gyro. */
export function startAt(survey: Survey, fix: number, heading: Heading): Start {
  const { bins, track, clock, fixes } = survey;
  const atS = fixes.timeS[fix];
  const first = lowerBound(track.timeS, atS - track.longestStepS / 2);
  const last = Math.min(lowerBound(track.timeS, atS + LEVELLING_S), track.nodes.length - 1);
  const [from, to] = [track.nodes.at(first), track.nodes.at(last)];
  const known = from && to && from.timeS - from.halfS < atS + track.longestStepS;
  const parked = !known || Math.max(from.speedMps, to.speedMps) < standstillSpeed(track);
  const accelNed =
    parked || last <= first
      ? [0, 0, 0]
      : scale(subtract(to.velNedMps, from.velNedMps), 1 / (to.timeS - from.timeS));

  const bin = clamp(binAt(bins, imuTime(clock, atS)), 0, bins.count - 1);
  const rough = carried(survey, heading, atS);
  let [forceNed, attitude]: [Vec3, Mat3] = [[0, 0, 0], rough];
  for (let i = bin; i < Math.min(bins.count, bin + LEVELLING_S / BIN_S); i++) {
    forceNed = add(forceNed, matVec(attitude, vec3At(bins.force, i)));
    attitude = matMul(attitude, turnInBin(survey, i));
  }
  return {
    fix,
    parked,
    positionSigmaM: fixes.sigmaNedM[3 * fix],
    velNedMps: parked ? [0, 0, 0] : from.velNedMps,
    velocitySigmaMps: known ? 1 + 3 * from.sigmaMps + 2 * Math.abs(from.timeS - atS) : 30,
    nedFromBody: matMul(rotationBetween(forceNed, subtract(accelNed, [0, 0, STANDARD_GRAVITY])), rough),
    headingSigmaRad: heading.sigmaRad,
  };
}

/** The attitude at another time. Nothing turns while parked, so no drift gathers there. */
function carried(survey: Survey, { atS, nedFromBody }: Heading, toS: number): Mat3 {
  const { bins, clock, stillness } = survey;
  const [from, to] = [atS, toS].map((gnssS) => clamp(binAt(bins, imuTime(clock, gnssS)), 0, bins.count));
  let attitude = nedFromBody;
  const step = Math.sign(to - from);
  for (let edge = from; edge !== to; edge += step) {
    const bin = step > 0 ? edge : edge - 1;
    if (!stillness.parked[bin]) attitude = matMul(attitude, turnInBin(survey, bin, step));
  }
  return attitude;
}
