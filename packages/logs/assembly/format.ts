// AssemblyScript: rows of numbers as CSV, each column with a fixed count of decimals.

export const MOST_NUMBERS = 1 << 13;
/** In: a stretch of one series. */
export const SERIES = memory.data(8 * MOST_NUMBERS, 16);
/** In: those of each column, as bytes of at most nine. */
export const DECIMALS = memory.data(MOST_NUMBERS, 16);
/** Out. A cell has at most a sign, 18 digits, a point, nine decimals and a comma. */
export const TEXT = memory.data(30 * MOST_NUMBERS, 16);

const CELLS = memory.data(8 * MOST_NUMBERS, 16);
const UNITS = memory.data<f64>([1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9]);
const NEWLINE = 10;
const COMMA = 44;
const MINUS = 45;
const POINT = 46;
const ZERO = 48;

/** Takes every `stride`th number of `SERIES`, times `scale`. */
export function putColumn(column: i32, columns: i32, rows: i32, stride: i32, scale: f64): void {
  for (let row = 0; row < rows; row++)
    store<f64>(CELLS + 8 * (row * columns + column), scale * load<f64>(SERIES + 8 * row * stride));
}

/** Gives the length of the text. */
export function formatRows(rows: i32, columns: i32): i32 {
  let at = TEXT;
  for (let row = 0, cell = CELLS; row < rows; row++) {
    for (let column = 0; column < columns; column++, cell += 8) {
      at = putFixed(at, load<f64>(cell), load<u8>(DECIMALS + column));
      store<u8>(at++, COMMA);
    }
    store<u8>(at - 1, NEWLINE);
  }
  return (at - TEXT) as i32;
}

function putDigits(at: usize, value: u32, digits: i32): usize {
  for (let i = digits - 1; i >= 0; i--, value /= 10) store<u8>(at + i, ZERO + (value % 10));
  return at + digits;
}

function putWhole(at: usize, value: u64): usize {
  const billion: u64 = 1000000000;
  if (value >= billion) return putDigits(putWhole(at, value / billion), (value % billion) as u32, 9);
  let digits = 1;
  for (let power: u64 = 10; power <= value; power *= 10) digits++;
  return putDigits(at, value as u32, digits);
}

/** Nothing for NaN, or for a number too large to be a measurement. */
function putFixed(at: usize, value: f64, decimals: i32): usize {
  const size = abs(value);
  if (!(size < 1e18)) return at;
  const unit = load<f64>(UNITS + 8 * decimals);
  let whole = floor(size);
  let fraction = floor((size - whole) * unit + 0.5);
  if (fraction == unit) {
    whole++;
    fraction = 0;
  }
  if (value < 0 && whole + fraction > 0) store<u8>(at++, MINUS);
  at = putWhole(at, whole as i64);
  if (decimals == 0) return at;
  store<u8>(at, POINT);
  return putDigits(at + 1, fraction as i32, decimals);
}
