/** Picks the header from the lines above a table's rows, and lines it up with the columns. */
import { SEPARATORS, splitLine } from "./cells.ts";
import type { Separator } from "./cells.ts";
import { isValue } from "./columns.ts";
import { isUnit } from "./spellings.ts";
import { nameAndUnit } from "./table.ts";
import type { Column } from "./table.ts";

export interface Header {
  text: string;
  headings: string[];
  /** The index of its last line, which may be a row of units. */
  lastLine: number;
}

const LINES_SEARCHED = 60;
const TELLING_NAME = /time|stamp|acc|gyr|^[agwf]?[xyz]$|^t$|^(lat|lon)|[xyz]$/;

const withoutCommentMark = (line: string): string => line.replace(/^\s*(#+|\/\/|%+)\s?/, "");

/** The ways to split a header: like the rows, or by hand with another separator or aligned by blanks. */
function splittings(line: string, separator: Separator): string[][] {
  const text = withoutCommentMark(line);
  const byBlanks = [
    text.trim().match(/"[^"]*"|[^\s[(]+(\s?(\[[^\]]{0,30}\]|\([^)]{0,30}\)))*/g) ?? [],
    text.trim().split(/\s{2,}|\t/),
    text.trim().split(/(?<!\s)\s+(?![XYZ]\b|[[(\s])(?![^[(]{0,30}[\])])/i),
  ].map((cells) => cells.map((cell) => cell.replaceAll('"', "")));
  const others = SEPARATORS.filter((one) => one !== " " && one !== separator).map((one) =>
    splitLine(text, one),
  );
  return separator === " " ? [...others, ...byBlanks] : [splitLine(text, separator), ...others, ...byBlanks];
}

/** One heading a column, or null if the cells do not fit the columns. */
function align(cells: string[], columns: Column[]): string[] | null {
  const named = cells.filter((cell) => cell !== "");
  const used = columns.filter(({ kind }) => kind !== "empty");
  if (named.length < 2 || 2 * named.filter(isValue).length > named.length) return null;
  if (cells.length === columns.length) return cells;
  const dated = used.findIndex(({ kind }, i) => kind === "date" && used[i + 1]?.kind === "clock");
  const candidates = [used, used.filter(({ kind }) => kind !== "text"), used.filter((_, i) => i !== dated)];
  const fitting = candidates.find((some) => some.length === named.length);
  return fitting ? columns.map((column) => named[fitting.indexOf(column)] ?? "") : null;
}

const tellingNames = (cells: string[]): number =>
  cells.filter((cell) => TELLING_NAME.test(nameAndUnit(cell).name)).length;

function headingsIn(line: string, separator: Separator, columns: Column[]): string[] | null {
  const ways = splittings(line, separator);
  for (const cells of ways) {
    const aligned = align(cells, columns);
    if (aligned) return aligned;
  }
  // A header may name more columns than the rows fill, or leave out the rows' numbers or their last cells.
  const cells = separator === " " ? ways[SEPARATORS.length - 1] : ways[0];
  if (tellingNames(cells) < 3 || cells.some(isValue)) return null;
  const numbered = columns[0].sample.every((run) => run.every((value, i) => value === run[0] + i));
  const oneShort = cells.length === columns.length - 1 && columns[cells.length].kind !== "empty";
  return numbered && oneShort && tellingNames([cells[0]]) > 0 ? ["", ...cells] : cells;
}

/** Puts the `Accelerometer,,,Gyroscope` of an upper row before the `x,y,z` below it. */
function withGroups(headings: string[], groups: string[]): string[] {
  let group = "";
  return headings.map((heading, i) => {
    group = groups[i] || group;
    if (!/^[xyz]$/.test(nameAndUnit(heading).name)) return heading || (groups[i] ?? "");
    const { name, unit } = nameAndUnit(group);
    return unit && heading.length === 1 ? `${name} ${heading} [${unit}]` : `${name} ${heading}`;
  });
}

export function findHeader(above: string[], separator: Separator, columns: Column[]): Header | null {
  let best: (Header & { score: number }) | null = null;
  for (let i = Math.max(0, above.length - LINES_SEARCHED); i < above.length; i++) {
    const headings = headingsIn(above[i], separator, columns);
    if (!headings) continue;
    // Prose may happen to have as many words as the table has columns.
    const named = headings.filter((heading) => heading !== "").length;
    const score = tellingNames(headings);
    if (score < 3 && named < columns.filter(({ kind }) => kind !== "empty").length - 1) continue;
    if (!best || score >= best.score) best = { text: above[i], headings, lastLine: i, score };
  }
  if (!best) return null;

  const { text, lastLine } = best;
  let { headings } = best;
  const bareAxes = headings.filter((heading) => /^[xyz]$/.test(nameAndUnit(heading).name)).length;
  if (bareAxes >= 6 && lastLine > 0)
    headings = withGroups(headings, splitLine(above[lastLine - 1], separator));
  const units = splitLine(withoutCommentMark(above[lastLine + 1] ?? ""), separator).map((cell) =>
    cell.replace(/^[[(]|[\])]$/g, ""),
  );
  const isUnitRow = units.filter((cell) => isUnit(cell) || cell === "-").length >= 2;
  if (!isUnitRow) return { text, headings, lastLine };
  headings = headings.map((heading, i) =>
    /\w/.test(units[i] ?? "") && !nameAndUnit(heading).unit ? `${heading} [${units[i]}]` : heading,
  );
  return { text, headings, lastLine: lastLine + 1 };
}
