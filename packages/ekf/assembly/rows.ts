// AssemblyScript: the sparse rows of the Jacobian that is being measured or probed.
import { update, varianceAlong } from "./covariance";
import { MOST_STATES } from "./layout";
import { at, get, put, putEntry, putWhole, whole } from "./matrix";

export const MOST_ROWS = 16;
/** In: for each block its first state and its size, then its slopes row by row. */
export const JACOBIAN = memory.data(8 * (MOST_ROWS + 2) * MOST_STATES, 16);
/** Each row's entries, and their counts. A lone row may be written straight to the first. */
export const ENTRIES = memory.data(16 * MOST_ROWS * MOST_STATES, 16);
const COUNTS = memory.data(4 * MOST_ROWS, 16);
/** Out: h P hᵀ of each row. */
export const ROW_VARIANCES = memory.data(8 * MOST_ROWS, 16);

export function entriesOf(row: i32): usize {
  return at(ENTRIES, 2 * MOST_STATES * row);
}

export function countOf(row: i32): i32 {
  return whole(COUNTS, row);
}

/** Makes so many rows of the `length` numbers in `JACOBIAN`. */
export function gatherRows(rows: i32, length: i32): void {
  for (let row = 0; row < rows; row++) {
    const entries = entriesOf(row);
    let count = 0;
    for (let block = JACOBIAN; block < at(JACOBIAN, length);) {
      const state = get(block, 0) as i32;
      const size = get(block, 1) as i32;
      for (let j = 0, slopes = at(block, 2 + row * size); j < size; j++) {
        putEntry(entries, count, state + j, get(slopes, j));
        count += i32(get(slopes, j) != 0);
      }
      block = at(block, 2 + rows * size);
    }
    putWhole(COUNTS, row, count);
  }
}

export function clearRows(rows: i32): void {
  for (let row = 0; row < rows; row++) putWhole(COUNTS, row, 0);
}

/** By one state of a block, unless the layout lacks that. */
export function addSlope(row: i32, block: i32, index: i32, slope: f64): void {
  if (block < 0 || slope == 0) return;
  putEntry(entriesOf(row), countOf(row), block + index, slope);
  putWhole(COUNTS, row, countOf(row) + 1);
}

/** A row that is one state. */
export function pickState(row: i32, state: i32): void {
  putEntry(entriesOf(row), 0, state, 1);
  putWhole(COUNTS, row, 1);
}

export function weighRows(rows: i32): void {
  for (let row = 0; row < rows; row++) put(ROW_VARIANCES, row, varianceAlong(entriesOf(row), countOf(row)));
}

export function weighLoneRow(count: i32): f64 {
  return varianceAlong(ENTRIES, count);
}

export function updateByLoneRow(count: i32, residual: f64, noise: f64): void {
  update(ENTRIES, count, residual, noise, Infinity);
}
