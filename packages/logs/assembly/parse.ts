// AssemblyScript: the common case of a table, rows of nothing but unquoted numbers that a double holds exactly.

export const WINDOW_BYTES = 1 << 16;
export const MOST_CELLS = 1 << 12;
/** Whole lines of the file, and a zero byte after them. */
export const WINDOW = memory.data(WINDOW_BYTES + 16, 16);
/** A cell takes at least two bytes. */
export const VALUES = memory.data(4 * WINDOW_BYTES + 8 * MOST_CELLS, 16);
/** The cells that `gather` takes from each row, as i32, and where it puts them. */
export const SLOTS = memory.data(4 * MOST_CELLS, 16);
export const GATHERED = memory.data(4 * WINDOW_BYTES, 16);

const POWERS_OF_TEN = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
  1e20, 1e21, 1e22,
]);
const LF = 10;
const CR = 13;
const SPACE = 32;
const PLUS = 43;
const MINUS = 45;
const ZERO = 48;
const LOWER_E = 101;

let stopped = 0;

/** Where in the window the row after those of the last `parseRows` starts. */
export function stoppedAt(): i32 {
  return stopped;
}

function byteAt(index: i32): i32 {
  return load<u8>(WINDOW + index);
}

function isDigit(byte: i32): bool {
  return ((byte - ZERO) as u32) < 10;
}

/** Parses rows of exactly `cells` numbers into `VALUES`, up to the first that is not plain. Returns how many. */
export function parseRows(start: i32, separator: i32, mark: i32, cells: i32, mostRows: i32): i32 {
  let rows = 0;
  stopped = start;
  for (let at = start, cell = 0, to = VALUES; rows < mostRows; to += 8) {
    while (byteAt(at) == SPACE) at++;
    const negative = byteAt(at) == MINUS;
    at += negative as i32;

    const first = at;
    let mantissa: u64 = 0;
    for (; isDigit(byteAt(at)); at++) mantissa = mantissa * 10 + byteAt(at) - ZERO;
    const wholeDigits = at - first;
    if (byteAt(at) == mark) at++;
    let power = at;
    for (; isDigit(byteAt(at)); at++) mantissa = mantissa * 10 + byteAt(at) - ZERO;
    power -= at;
    if (wholeDigits == 0 || wholeDigits - power > 19 || mantissa >> 53 != 0) break;

    if ((byteAt(at) | SPACE) == LOWER_E) {
      // A sign and two digits, as C prints it.
      const sign = byteAt(at + 1);
      if ((sign != PLUS && sign != MINUS) || !isDigit(byteAt(at + 2)) || !isDigit(byteAt(at + 3))) break;
      power += (sign == PLUS ? 1 : -1) * (10 * (byteAt(at + 2) - ZERO) + byteAt(at + 3) - ZERO);
      at += 4;
      if (abs(power) > 22) break;
    }
    // Both factors are exact, so the result is correctly rounded.
    const factor = load<f64>(POWERS_OF_TEN + 8 * abs(power));
    const size = power > 0 ? (mantissa as i64 as f64) * factor : (mantissa as i64 as f64) / factor;
    store<f64>(to, negative ? -size : size);

    const after = byteAt(at++);
    if (++cell < cells) {
      if (after != separator) break;
      continue;
    }
    if (after == CR) at += byteAt(at) == LF ? 1 : byteAt(at) == CR && byteAt(at + 1) == LF ? 2 : 0;
    else if (after != LF) break;
    cell = 0;
    rows++;
    stopped = at;
  }
  return rows;
}

export function gather(rows: i32, cells: i32, slots: i32): void {
  for (let row = 0, from = VALUES, to = GATHERED; row < rows; row++, from += 8 * cells)
    for (let i = 0; i < slots; i++, to += 8) store<f64>(to, load<f64>(from + 8 * load<i32>(SLOTS + 4 * i)));
}
