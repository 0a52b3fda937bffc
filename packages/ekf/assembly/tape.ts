// AssemblyScript: what the smoother must know of the filter's run, written to a page that JavaScript takes when full.
// A record is a few numbers and rows, followed by its kind and its length, so that a page can be read from its end.
import { lastGain, OUTCOME, project, settle } from "./covariance";
import { IMU_CHANNELS, m, width } from "./layout";
import { at, copy, get, put, putWhole } from "./matrix";
import { countOf, entriesOf } from "./rows";
import { RESPONSE, responseWidth, STEP, VARIANCES } from "./transition";

declare function takePage(used: i32): void;

export const STEP_RECORD = 0;
export const UPDATE_RECORD = 1;
export const RESTART_RECORD = 2;
const PROBE_RECORD = 3;

export const PAGE_LENGTH = 1 << 15;
export const PAGE = memory.data(8 * PAGE_LENGTH, 64);
export let taping = false;
let used = 0;

export function startTape(): void {
  taping = true;
  used = 0;
}

export function endPage(): void {
  if (used > 0) takePage(used);
  used = 0;
}

/** `length` is even, which keeps the rows aligned. */
function append(kind: i32, length: i32): usize {
  if (used + length + 2 > PAGE_LENGTH) endPage();
  const record = at(PAGE, used);
  putWhole(at(record, length), 0, kind);
  putWhole(at(record, length), 1, length);
  used += length + 2;
  return record;
}

/** As in transition.ts. A negative variance marks a step that is not to be weighed. */
export function recordStep(weighsChannels: bool): void {
  const length = RESPONSE + m * responseWidth();
  const record = append(STEP_RECORD, length);
  copy(record, STEP, length);
  if (!weighsChannels)
    for (let c = 0; c < IMU_CHANNELS; c++) put(record, VARIANCES + c, -get(record, VARIANCES + c));
}

/** The evidence's slot and the count of entries; the noise as weighted, the innovation and its σ; the gain; the entries. */
export function recordUpdate(row: i32, slot: i32, noise: f64): void {
  const count = countOf(row);
  const sigma = get(OUTCOME, 2);
  const record = append(UPDATE_RECORD, 4 + width + 2 * count);
  putWhole(record, 0, slot);
  putWhole(record, 1, count);
  put(record, 1, noise + sigma * sigma - get(OUTCOME, 1));
  put(record, 2, get(OUTCOME, 0));
  put(record, 3, sigma);
  copy(at(record, 4), lastGain(), width);
  copy(at(record, 4 + width), entriesOf(row), 2 * count);
}

export function recordRestart(state: i32): void {
  putWhole(append(RESTART_RECORD, 2), 0, state);
}

/** The three arguments, then P hᵀ of each of the rows of rows.ts. */
export function recordProbe(id: i32, rows: i32, variances: i32): void {
  const record = append(PROBE_RECORD, 2 + rows * width);
  putWhole(record, 0, id);
  putWhole(record, 1, rows);
  putWhole(record, 2, variances);
  settle();
  for (let row = 0; row < rows; row++) project(at(record, 2 + row * width), entriesOf(row), countOf(row));
}
