/** Any one row of a table, with its numbers parsed straight from the bytes. */
import { CR, decodeText, LF } from "../text.ts";
import { cleanCell, isMissingNumber } from "./cells.ts";

const POWERS_OF_TEN = Float64Array.from({ length: 64 }, (_, power) => Number(`1e${power}`));
const TAB = 9;
const SPACE = 32;
const QUOTE = 34;
const PLUS = 43;
const MINUS = 45;
const ZERO = 48;
const NINE = 57;
const LOWER_E = 101;
const LOWER_CASE_BIT = 32;

/** Below this, one more digit still gives an exact integer. */
const EXACT_MANTISSA = 9e14;
const LONGEST_QUOTED_CELL = 4096;
const LONGEST_VALUE = 256;

/** Reads a cell that is not a plain number. NaN if it cannot. */
export type CellReader = (text: string) => number;

export class RowParser {
  /** The row's values, NaN where it has none. A further slot takes every cell past the table's width. */
  readonly values: Float64Array;
  cells = 0;
  /** One past the last cell that is a plain number. */
  numbersEnd = 0;
  /** Wanted cells that hold neither a value nor a word for a missing one. */
  words = 0;
  /** Wanted cells that say `NaN` or the like. */
  missing = 0;
  /** Line breaks inside quotes. */
  breaks = 0;

  /** `marks` are the decimal marks of the columns and of the further slot; `readers` is null for an unwanted column. */
  constructor(
    private readonly separator: number,
    private readonly marks: Uint8Array,
    private readonly readers: readonly (CellReader | null)[],
  ) {
    this.values = new Float64Array(marks.length);
  }

  /** Parses the line at `at`, which must end in a line break, and returns where that break is. */
  parse(bytes: Uint8Array, at: number): number {
    const { separator, marks, values } = this;
    const spaced = separator === SPACE;
    const padding = separator === TAB ? SPACE : TAB;
    const width = values.length - 1;
    let cells = 0;
    let numbersEnd = 0;
    this.words = this.missing = this.breaks = 0;
    for (;;) {
      const slot = cells < width ? cells : width;
      let byte = bytes[at];
      while (byte === SPACE || byte === padding) byte = bytes[++at];
      const start = at;
      const quoted = byte === QUOTE;
      if (quoted) byte = bytes[++at];
      const sign = byte === MINUS ? -1 : 1;
      at += byte === MINUS || byte === PLUS ? 1 : 0;
      byte = bytes[at];

      // Digits past the exact mantissa go to a tail, so that 19-digit stamps keep their microseconds.
      const mark = marks[slot];
      let mantissa = 0;
      let tail = 0;
      let tailDigits = 0;
      let digits = 0;
      let wholeDigits = -1;
      for (; ; byte = bytes[++at]) {
        if (byte >= ZERO && byte <= NINE) {
          if (mantissa < EXACT_MANTISSA) mantissa = mantissa * 10 + (byte - ZERO);
          else {
            tail = tail * 10 + (byte - ZERO);
            tailDigits++;
          }
          digits++;
        } else if (byte === mark && wholeDigits < 0 && (quoted || mark !== separator)) wholeDigits = digits;
        else break;
      }
      let power = tailDigits + (wholeDigits < 0 ? 0 : wholeDigits - digits);
      if ((byte | LOWER_CASE_BIT) === LOWER_E) {
        byte = bytes[++at];
        const downward = byte === MINUS;
        if (downward || byte === PLUS) byte = bytes[++at];
        if (byte < ZERO || byte > NINE) digits = 0;
        let exponent = 0;
        for (; byte >= ZERO && byte <= NINE; byte = bytes[++at]) exponent = exponent * 10 + (byte - ZERO);
        power += downward ? 0 - exponent : exponent;
      }
      if (quoted) {
        if (byte === QUOTE) byte = bytes[++at];
        else digits = 0;
      }
      const end = at;
      while (byte === SPACE || byte === padding) byte = bytes[++at];

      const closed = byte === LF || byte === CR || (spaced ? at > end : byte === separator);
      if (closed && digits > 0 && digits < 64 && power > -64 && power < 64) {
        if (tailDigits > 0) mantissa += tail / POWERS_OF_TEN[tailDigits];
        const scale = POWERS_OF_TEN[Math.abs(power)];
        values[slot] = sign * (power < 0 ? mantissa / scale : mantissa * scale);
        numbersEnd = cells + 1;
      } else if (closed && end === start) values[slot] = NaN;
      else {
        at = this.parseText(bytes, start, slot);
        byte = bytes[at];
      }
      cells++;
      if (byte === LF || byte === CR) break;
      if (!spaced) at++;
    }
    for (let slot = cells; slot < width; slot++) values[slot] = NaN;
    this.cells = cells;
    this.numbersEnd = numbersEnd;
    return at;
  }

  /** Any other cell. Returns where it ends. */
  private parseText(bytes: Uint8Array, start: number, slot: number): number {
    const { separator } = this;
    const reader = this.readers[slot];
    let end = bytes[start] === QUOTE ? this.closingQuote(bytes, start, !reader) : start;
    for (let byte = bytes[end]; byte !== separator && byte !== LF && byte !== CR; byte = bytes[++end])
      if (byte === TAB && separator === SPACE) break;
    this.values[slot] = NaN;
    if (!reader) return end;
    const text = cleanCell(decodeText(bytes.subarray(start, Math.min(end, start + LONGEST_VALUE))));
    if (text === "") return end;
    this.values[slot] = reader(text);
    if (!Number.isNaN(this.values[slot])) return end;
    if (isMissingNumber(text)) this.missing++;
    else this.words++;
    return end;
  }

  /** The quote that closes the cell at `start`, or `start` if there is none. Only a note may span lines. */
  private closingQuote(bytes: Uint8Array, start: number, maySpanLines: boolean): number {
    const last = Math.min(bytes.length - 1, start + LONGEST_QUOTED_CELL);
    for (let at = start + 1, breaks = 0; at < last; at++) {
      if (bytes[at] === LF || bytes[at] === CR) {
        if (!maySpanLines) break;
        if (bytes[at + 1] !== LF) breaks++;
      } else if (bytes[at] === QUOTE && bytes[++at] !== QUOTE) {
        const next = bytes[at];
        if (breaks > 0 && next !== this.separator && next !== LF && next !== CR) break;
        this.breaks += breaks;
        return at - 1;
      }
    }
    return start;
  }
}
