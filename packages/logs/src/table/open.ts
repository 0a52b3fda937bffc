/** Finds a table's separator, columns and header from a sample of its lines. */
import { median } from "@plumbline/geodesy/statistics";
import { checkLimit } from "../limits.ts";
import type { LogFile } from "../recording.ts";
import { decodeText, lineEnd, nextLine } from "../text.ts";
import { SEPARATORS, splitLine } from "./cells.ts";
import type { Separator } from "./cells.ts";
import { describeColumns, isValue } from "./columns.ts";
import type { DateOrders } from "./dates.ts";
import { findHeader } from "./header.ts";
import { nameAndUnit } from "./table.ts";
import type { Column, Table } from "./table.ts";

const SAMPLE_RUNS = 6;
const LINES_IN_A_RUN = 10;
const LONGEST_LINE = 1 << 16;
const LONGEST_PREAMBLE = 5000;

interface Line {
  text: string;
  /** Where the next line starts. */
  next: number;
}

export const isComment = (line: string): boolean => /^\s*(#(?!\w+[!?/])|\/\/|%|```)/.test(line);
export const isBlank = (line: string): boolean => /^[\s\p{Cc},;|"]*$/u.test(line);

function lineAt(bytes: Uint8Array, at: number): Line {
  const end = lineEnd(bytes, at);
  const text = decodeText(bytes.subarray(at, Math.min(end, at + LONGEST_LINE)));
  return { text, next: nextLine(bytes, end) };
}

/** Runs of consecutive lines that may be rows, from the file's start to its end. */
function sampleLines(bytes: Uint8Array): string[][] {
  const runs: string[][] = [];
  for (let i = 0, at = 0; i < SAMPLE_RUNS && at < bytes.length; i++) {
    const from = Math.floor(((bytes.length * i) / (SAMPLE_RUNS - 1)) * 0.98);
    if (from > at) at = lineAt(bytes, from).next;
    const run: string[] = [];
    for (
      let tries = 0;
      tries < LONGEST_PREAMBLE && run.length < LINES_IN_A_RUN && at < bytes.length;
      tries++
    ) {
      const { text, next } = lineAt(bytes, at);
      if (/\d|nan/i.test(text) && !isComment(text)) run.push(text);
      at = next;
    }
    runs.push(run);
  }
  return runs;
}

function commonest(values: readonly number[]): number {
  const counts = new Map<number, number>();
  for (const value of values) counts.set(value, (counts.get(value) ?? 0) + 1);
  return [...counts].sort((a, b) => b[1] - a[1] || b[0] - a[0])[0][0];
}

const countValues = (cells: readonly string[]): number => cells.filter(isValue).length;

/** The separator that gives the most values, the fewest scraps of them, and rows of one width. */
function chooseSeparator(lines: string[]): Separator {
  const scores = SEPARATORS.map((separator) => {
    const pattern = separator === " " ? /[ \t]/ : separator;
    if (!lines.some((line) => line.split(pattern, 2).length > 1)) return 0;
    const rows = lines.map((line) => splitLine(line, separator));
    const width = commonest(rows.map((row) => row.length));
    const rowScores = rows.map((row) => {
      const values = row.filter(isValue);
      const scraps = row.filter((cell) => /\d[,;\t|]|[,;\t|]-?\d/.test(cell) && !isValue(cell));
      const joined = values.filter((cell) => /^[\d-]+( \d+)+$|\d[ T]\d+:/.test(cell));
      return values.length + joined.length - scraps.length + (row.length === width ? 0.25 : 0);
    });
    // Blanks also pad other separators and stand inside notes, so they must win by a margin.
    return rowScores.reduce((sum, score) => sum + score) / rows.length / (separator === " " ? 1.02 : 1);
  });
  return SEPARATORS[scores.indexOf(Math.max(...scores))];
}

/** The header `0,1,2,3...` that a data frame without names gets. */
const isNumberedHeader = (cells: string[]): boolean =>
  cells.length > 2 && cells.filter((cell, i) => i > 0 || cell !== "").every((cell, i) => cell === `${i}`);

function isRow(cells: string[], columns: Column[], leastValues: number): boolean {
  const misfit = columns.some(
    ({ kind, index }) =>
      ["number", "date", "clock", "empty"].includes(kind) && cells[index] && !isValue(cells[index]),
  );
  return (
    !misfit &&
    cells.some((cell) => /\p{N}|nan/iu.test(cell)) &&
    countValues(cells) >= leastValues &&
    !isNumberedHeader(cells)
  );
}

/** Null if the file has no rows of numbers. */
export function openTable(file: LogFile, dateOrder: DateOrders): Table | null {
  const { bytes } = file;
  const sampled = sampleLines(bytes);
  const lines = sampled.flat();
  if (lines.length === 0) return null;
  const separator = chooseSeparator(lines.length > 24 ? lines.filter((_, i) => i % 5 === 4) : lines);

  const split = sampled.map((run) => run.map((line) => splitLine(line, separator)));
  for (const row of split.flat()) checkLimit(`A row of ${file.name}`, "tableColumns", row.length);
  const counts = split.map((run) => run.map(countValues));
  const plural = counts.flat().filter((count) => count >= 2);
  if (plural.length === 0) return null;
  const usualValues = commonest(plural);
  const leastValues = Math.min(usualValues, Math.max(3, usualValues / 2));
  const runs = split.map((run, i) =>
    run.filter((row, k) => counts[i][k] >= leastValues && !isNumberedHeader(row)),
  );
  const rows = runs.flat();
  if (rows.length === 0) return null;
  const width = commonest(rows.map((row) => row.length));
  let columns = describeColumns(runs, width, separator, dateOrder);

  const above: Line[] = [];
  for (let at = 0; ; at = above[above.length - 1].next) {
    if (at >= bytes.length || above.length > LONGEST_PREAMBLE) return null;
    const line = lineAt(bytes, at);
    const cells = splitLine(line.text, separator);
    if (!isComment(line.text) && isRow(cells, columns, Math.min(3, leastValues))) break;
    above.push(line);
  }
  const header = findHeader(
    above.map(({ text }) => text),
    separator,
    columns,
  );
  if (header) {
    checkLimit(`The header of ${file.name}`, "tableColumns", header.headings.length);
    if (header.headings.length > width)
      columns = describeColumns(runs, header.headings.length, separator, dateOrder);
    columns = columns.map((column) => {
      const heading = header.headings[column.index] ?? "";
      const { name, unit } = nameAndUnit(heading);
      return { ...column, heading, name, unit: column.unit || unit };
    });
  }
  const linesAbove = header ? header.lastLine + 1 : above.length;
  return {
    file,
    separator,
    columns,
    leastCells: Math.min(
      columns.length,
      commonest(rows.map((row) => row.findLastIndex((cell) => cell !== "") + 1)),
    ),
    preamble: above.map(({ text }) => text),
    header: header?.text ?? null,
    start: { offset: above[linesAbove - 1]?.next ?? 0, line: linesAbove + 1 },
    meanRowBytes: median(lines.map((line) => line.length + 1)),
  };
}
