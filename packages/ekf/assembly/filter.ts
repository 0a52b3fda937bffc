// AssemblyScript: the closed-loop filter's step and its measurement, each of which JavaScript calls once.
import { MEAN, OUTCOME, update, varianceAlong } from "./covariance";
import { displace, locate, POSITION, VELOCITY } from "./earth";
import { BLOCKS, DRIVES, m, MOST_STATES, w, width } from "./layout";
import { add, at, clear, copy, get, put, whole } from "./matrix";
import { propagateStep } from "./propagate";
import { countOf, entriesOf, MOST_ROWS } from "./rows";
import { SENSOR, turnFrame } from "./strapdown";
import { recordStep, recordUpdate, taping } from "./tape";

/** In, of each row: measured minus predicted, and its variance. Out: the innovation, and the same in σ. */
export const MEASUREMENT = memory.data(16 * MOST_ROWS, 16);
export const LOG_LIKELIHOOD = memory.data(8, 16);
/** Out: the errors that were fed back. The caller adds those of the extra blocks. */
export const FED_BACK = memory.data(8 * MOST_STATES, 16);

const USED = 0;
const WEIGHTED_DOWN = 1;
const REJECTED = 2;

export function propagate(weighsChannels: bool): void {
  propagateStep();
  if (taping) recordStep(weighsChannels);
}

/** Applies the rows of rows.ts. The smoother counts their evidence from `firstSlot` on. */
export function measure(rows: i32, firstSlot: i32, gateSigma: f64, rejectSigma: f64): i32 {
  put(LOG_LIKELIHOOD, 0, 0);
  if (rejectSigma < Infinity && !allWithin(rows, rejectSigma)) {
    for (let row = 0; row < rows; row++) report(row, get(MEASUREMENT, 2 * row), expectedVariance(row));
    return REJECTED;
  }
  let outcome = USED;
  for (let row = 0; row < rows; row++) {
    const noise = get(MEASUREMENT, 2 * row + 1);
    update(entriesOf(row), countOf(row), get(MEASUREMENT, 2 * row), noise, gateSigma);
    if (taping) recordUpdate(row, firstSlot + row, noise);
    report(row, get(OUTCOME, 0), get(OUTCOME, 1));
    if (abs(get(MEASUREMENT, 2 * row + 1)) > gateSigma) outcome = WEIGHTED_DOWN;
  }
  feedBack();
  return outcome;
}

function expectedVariance(row: i32): f64 {
  return varianceAlong(entriesOf(row), countOf(row)) + get(MEASUREMENT, 2 * row + 1);
}

function allWithin(rows: i32, limitSigma: f64): bool {
  for (let row = 0; row < rows; row++) {
    const size = abs(get(MEASUREMENT, 2 * row));
    // The measurement's own σ settles most cases, and costs nothing to ask.
    if (size <= limitSigma * sqrt(get(MEASUREMENT, 2 * row + 1))) continue;
    if (!(size <= limitSigma * sqrt(expectedVariance(row)))) return false;
  }
  return true;
}

/** The density is Student's, with four degrees of freedom. */
function report(row: i32, innovation: f64, variance: f64): void {
  const tail = 1 + (innovation * innovation) / (4 * variance);
  add(LOG_LIKELIHOOD, 0, -0.5 * Math.log(variance * tail * (tail * tail) * (tail * tail)));
  put(MEASUREMENT, 2 * row, innovation);
  put(MEASUREMENT, 2 * row + 1, innovation / sqrt(variance));
}

/**
 * Moves the state by the errors, which defines every error's sign and frame: position is in metres north, east and
 * down, attitude is a small turn on the navigation side, and the rest add.
 */
function feedBack(): void {
  const position = whole(BLOCKS, 0);
  const velocity = whole(BLOCKS, 1);
  const attitude = whole(BLOCKS, 2);
  if (position >= 0) {
    locate();
    displace(POSITION, at(MEAN, position));
  }
  if (velocity >= 0) for (let i = 0; i < 3; i++) add(VELOCITY, i, get(MEAN, velocity + i));
  if (attitude >= 0) turnFrame(at(MEAN, attitude), 1);
  for (let i = m; i < w; i++)
    if (whole(DRIVES, 3 * i + 2) >= 0) add(SENSOR, whole(DRIVES, 3 * i + 2), get(MEAN, i));
  copy(FED_BACK, MEAN, width);
  clear(MEAN, width);
}
