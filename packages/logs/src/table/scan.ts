/** Reads the wanted columns of every row, in one pass over the bytes. */
import type { Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import { lowerBound } from "@plumbline/geodesy/statistics";
import { checkLimit } from "../limits.ts";
import { damageWarnings } from "../parts.ts";
import { CR, decodeText, LF, nextLine } from "../text.ts";
import { isBlank, isComment } from "./open.ts";
import { PlainRows } from "./plain-rows.ts";
import { RowParser } from "./row-parser.ts";
import type { Column, Table } from "./table.ts";

export interface Scan {
  rows: number;
  /** The values of one of the groups asked for, row after row. NaN where a row has none. */
  valuesOf: (group: readonly Column[]) => Float64Array;
  lineOf: (row: number) => number;
  warnings: Warning[];
}

/** Past this share, rows of unusual width are the table's habit, not damage. */
const MOST_RAGGED = 0.05;
const MOST_OTHER_LINES = 2e6;
/** Memory that is reserved but never written costs nothing. */
const ROOM_TO_SPARE = 1.5;

/** A table whose rows are seldom plain soon stops trying. */
const MOST_PLAIN_MISSES = 100;

function copyRow(values: Float64Array, slots: Int32Array[], outputs: Float64Array[], row: number): void {
  for (let group = 0; group < slots.length; group++) {
    const from = slots[group];
    const output = outputs[group];
    for (let i = 0, at = row * from.length; i < from.length; i++) output[at + i] = values[from[i]];
  }
}

class Scanner {
  rows = 0;
  ragged = 0;
  skipped = 0;
  firstSkippedLine: number | undefined;
  outputs: Float64Array[];
  /** From each of these rows on, line = row + the matching offset. */
  readonly breakRows: number[] = [];
  readonly lineOffsets: number[] = [];
  private lineOffset = -1;
  private plainRows = 0;
  private plainMisses = 0;
  private readonly separator: number;
  /** The decimal mark of every column, or −1. */
  private readonly mark: number;
  private line: number;
  private capacity: number;
  private readonly parser: RowParser;
  private readonly slots: Int32Array[];
  private readonly wanted: number;

  constructor(
    private readonly table: Table,
    groups: readonly (readonly Column[])[],
    private readonly strict: boolean,
  ) {
    const { columns, separator, file, meanRowBytes, start } = table;
    const wanted = new Set(groups.flat().map(({ index }) => index));
    const marks = Uint8Array.from([...columns, columns[0]], ({ mark }) => mark);
    const readers = [...columns.map(({ index, read }) => (wanted.has(index) ? read : null)), null];
    this.separator = separator.charCodeAt(0);
    this.mark = marks.every((mark) => mark === marks[0] && mark !== this.separator) ? marks[0] : -1;
    this.parser = new RowParser(this.separator, marks, readers);
    this.wanted = wanted.size;
    this.slots = groups.map((group) => Int32Array.from(group, ({ index }) => index));
    this.line = start.line;
    this.capacity =
      Math.ceil((ROOM_TO_SPARE * file.bytes.length) / Math.max(meanRowBytes, 2 * wanted.size)) + 16;
    this.outputs = groups.map((group) => new Float64Array(this.capacity * group.length));
  }

  /** Takes the lines from `at` on. The bytes must end with a line break. */
  scan(bytes: Uint8Array, at: number): void {
    const { separator, mark, slots } = this;
    const plain = new PlainRows(bytes, { separator, mark, slots, cells: this.table.columns.length });
    while (at < bytes.length) {
      if (
        this.plainMisses < MOST_PLAIN_MISSES + this.plainRows &&
        this.line - this.rows === this.lineOffset
      ) {
        const rows = plain.take(at, this.outputs, this.rows, this.capacity - this.rows);
        at = plain.stoppedAt;
        this.rows += rows;
        this.plainRows += rows;
        this.line += rows;
        this.plainMisses++;
      }
      if (at < bytes.length) at = this.takeLine(bytes, at);
    }
  }

  skip(): void {
    this.skipped++;
    this.firstSkippedLine ??= this.line;
  }

  private takeLine(bytes: Uint8Array, start: number): number {
    const { parser } = this;
    const end = parser.parse(bytes, start);
    const usual = parser.cells >= this.table.leastCells && parser.numbersEnd < parser.values.length;
    if ((usual && parser.words === 0 && parser.numbersEnd > 0) || this.isRow(bytes, start, end, usual))
      this.keep();
    this.line += 1 + parser.breaks;
    return nextLine(bytes, end);
  }

  /** A damaged row stays, as NaN, so that the rows of a table with no time keep their places. */
  private isRow(bytes: Uint8Array, start: number, end: number, usual: boolean): boolean {
    const { parser, table } = this;
    if (this.line > MOST_OTHER_LINES + 10 * this.rows)
      throw new PlumblineError(
        "no-data",
        `Up to line ${this.line}, ${table.file.name} is mostly not rows of its table. Check that the file is not damaged.`,
        { file: table.file.name, line: this.line },
      );
    if (end === start) return false;
    const values = parser.values.filter((value, slot) => slot < parser.cells && !Number.isNaN(value)).length;
    if (usual && parser.words === 0 && values > 0) return true;
    const text = decodeText(
      bytes.subarray(start, Math.min(end, start + (table.header?.length ?? 0) * 3 + 200)),
    );
    if (isBlank(text) || isComment(text) || text === table.header) return false;
    if (2 * (values + parser.missing) < this.wanted && (parser.words > 0 || values + parser.missing === 0)) {
      this.skip();
      return false;
    }
    if (!usual && this.strict) {
      this.ragged++;
      parser.values.fill(NaN);
    }
    return true;
  }

  private keep(): void {
    if (this.rows === this.capacity) this.grow();
    const { rows } = this;
    copyRow(this.parser.values, this.slots, this.outputs, rows);
    if (this.line - rows !== this.lineOffset) {
      this.lineOffset = this.line - rows;
      this.breakRows.push(rows);
      this.lineOffsets.push(this.lineOffset);
    }
    this.rows++;
  }

  private grow(): void {
    checkLimit(this.table.file.name, "samples", this.rows);
    checkLimit(`${this.table.file.name}, as numbers,`, "expandedBytes", 4 * this.rows * this.wanted);
    this.capacity *= 2;
    this.outputs = this.outputs.map((output) => {
      const grown = new Float64Array(2 * output.length);
      grown.set(output);
      return grown;
    });
  }
}

/** Whether an unended last line stops inside its last number: it has fewer decimals than all the rows before. */
function endsInMidNumber(bytes: Uint8Array): boolean {
  const lines = decodeText(bytes.subarray(-4096))
    .split(/[\r\n]+/)
    .slice(1)
    .slice(-20);
  const decimals = lines.map((line) => /[.,](\d+(?:e[+-]\d+)?)"?\s*$/i.exec(line)?.[1].length ?? 0);
  const last = decimals.pop() ?? 0;
  return decimals.length >= 10 && last < decimals[0] && decimals.every((count) => count === decimals[0]);
}

function scanAll(table: Table, groups: readonly (readonly Column[])[], strict: boolean): Scanner {
  // One class of array, and no read past its end, keep the parser's compiled code valid.
  const { buffer, byteOffset, length } = table.file.bytes;
  const bytes = new Uint8Array(buffer, byteOffset, length);
  const scanner = new Scanner(table, groups, strict);
  let ended = length;
  while (ended > table.start.offset && bytes[ended - 1] !== LF && bytes[ended - 1] !== CR) ended--;
  scanner.scan(bytes.subarray(0, ended), table.start.offset);
  if (ended >= length) return scanner;
  const wholeNumbers = table.columns[table.leastCells - 1].sample.flat().every(Number.isInteger);
  if (!wholeNumbers && endsInMidNumber(bytes)) scanner.skip();
  else {
    const last = new Uint8Array(length - ended + 1).fill(LF);
    last.set(bytes.subarray(ended));
    scanner.scan(last, 0);
  }
  return scanner;
}

export function scanTable(table: Table, groups: readonly (readonly Column[])[]): Scan {
  let scanner = scanAll(table, groups, true);
  if (scanner.ragged > 1 + MOST_RAGGED * scanner.rows) scanner = scanAll(table, groups, false);
  const { rows, outputs, breakRows, lineOffsets, skipped, firstSkippedLine } = scanner;
  checkLimit(table.file.name, "samples", rows);
  return {
    rows,
    valuesOf: (group) => outputs[groups.indexOf(group)].subarray(0, rows * group.length),
    lineOf: (row) => row + lineOffsets[lowerBound(breakRows, row + 1) - 1],
    warnings: damageWarnings(table.file, skipped, "line", firstSkippedLine),
  };
}
