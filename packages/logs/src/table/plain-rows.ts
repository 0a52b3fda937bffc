/**
 * The common case, in a loop that is small enough to be compiled early and that sums digits as integers:
 * rows of nothing but short, unquoted numbers. Any other row is left to the full parser.
 */

export const POWERS_OF_TEN = Float64Array.from({ length: 64 }, (_, power) => Number(`1e${power}`));

/**
 * Parses one row of exactly `cells` numbers into `values`, and returns where its line break is, or −1.
 * The bytes are literals, since named constants cost a load each until the loop is compiled.
 */
export function parsePlainRow(
  bytes: Uint8Array,
  at: number,
  separator: number,
  mark: number,
  cells: number,
  values: Float64Array,
): number {
  for (let cell = 0; ;) {
    let byte = bytes[at];
    while (byte === 32 /* space */) byte = bytes[++at];
    const negative = byte === 45; /* - */
    if (negative) byte = bytes[++at];

    let start = at;
    let whole = 0;
    for (; byte >= 48 && byte <= 57; byte = bytes[++at]) whole = (Math.imul(whole, 10) + byte - 48) | 0;
    const wholeDigits = at - start;
    if (byte === mark) byte = bytes[++at];
    start = at;
    let fraction = 0;
    for (; byte >= 48 && byte <= 57; byte = bytes[++at]) fraction = (Math.imul(fraction, 10) + byte - 48) | 0;
    const decimals = at - start;
    // Nine digits fit an integer, and fifteen a double.
    if (wholeDigits === 0 || wholeDigits > 9 || decimals > 9 || wholeDigits + decimals > 15) return -1;

    let power = 0 - decimals;
    if ((byte | 32) === 101 /* e or E */) {
      // A sign and two digits, as C prints it.
      const sign = bytes[at + 1] === 43 ? 1 : bytes[at + 1] === 45 ? -1 : 0;
      if (sign === 0 || (bytes[at + 2] - 48) >>> 0 > 1 || (bytes[at + 3] - 48) >>> 0 > 9) return -1;
      power += Math.imul(sign, 10 * (bytes[at + 2] - 48) + bytes[at + 3] - 48);
      byte = bytes[(at += 4)];
    }
    const mantissa = whole * POWERS_OF_TEN[decimals] + fraction;
    const size = power > 0 ? mantissa * POWERS_OF_TEN[power] : mantissa / POWERS_OF_TEN[0 - power];
    values[cell] = negative ? -size : size;

    if (++cell === cells) return byte === 10 || byte === 13 ? at : -1;
    if (byte !== separator) return -1;
    at++;
  }
}
