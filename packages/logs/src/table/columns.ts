/** What each column holds, and how its numbers and dates are spelled. */
import { isMissingNumber, parseNumber, provenMark } from "./cells.ts";
import type { DecimalMark, Separator } from "./cells.ts";
import { momentParser } from "./dates.ts";
import type { DateOrder, DateOrders, Moment } from "./dates.ts";
import { isUnit } from "./spellings.ts";
import { SENSOR_CODES } from "./table.ts";
import type { Column } from "./table.ts";

type Spelling = Pick<Column, "kind" | "read"> &
  Partial<Pick<Column, "mark" | "unit" | "assumptions" | "warnings">>;

const anyMoment = momentParser("dmy");

/** The unit in a cell such as `9.81 m/s^2`. */
function unitIn(cell: string): string {
  const unit = /^[-+\d.,]+\s*([^\d\s.,]\S{0,9})$/.exec(cell)?.[1] ?? "";
  return unit !== "" && isUnit(unit) ? unit : "";
}

const isNumber = (cell: string): boolean =>
  cell !== "" &&
  (Number.isFinite(+cell) ||
    isMissingNumber(cell) ||
    !Number.isNaN(parseNumber(cell, ".")) ||
    !Number.isNaN(parseNumber(cell, ",")) ||
    unitIn(cell) !== "");

export const isValue = (cell: string): boolean => isNumber(cell) || anyMoment(cell) !== null;

function commonestMark(cells: readonly string[]): DecimalMark | null {
  let dots = 0;
  let commas = 0;
  for (let i = 0; i < cells.length && dots + commas < 8; i++) {
    const mark = provenMark(cells[i]);
    if (mark === ".") dots++;
    if (mark === ",") commas++;
  }
  return dots + commas === 0 ? null : dots >= commas ? "." : ",";
}

/** Where no cell of a table proves a decimal mark, `16.384` among whole numbers is a count with grouped thousands. */
function markWithoutProof(cells: string[], separator: Separator): DecimalMark {
  const rising = cells.every((cell, i) => i === 0 || parseFloat(cell) >= parseFloat(cells[i - 1]));
  if (cells.some((cell) => cell.includes(","))) return rising ? "," : ".";
  return separator === ";" && !rising && cells.some((cell) => cell.includes(".")) ? "," : ".";
}

function numberSpelling(cells: string[], mark: DecimalMark, proven: boolean): Spelling {
  const unit = unitIn(cells[0] ?? "");
  const read = (text: string): number =>
    parseNumber(unit && text.endsWith(unit) ? text.slice(0, -unit.length).trim() : text, mark);
  const doubtful = proven ? undefined : cells.find((cell) => cell.includes(mark === "." ? "," : "."));
  const message = `Nothing shows whether ${doubtful} has decimals or grouped thousands; it was read as ${read(doubtful ?? "")}. If that is wrong, save the table with decimal points and commas between cells.`;
  const warnings = doubtful ? [{ code: "ambiguous-number", message }] : [];
  return { kind: "number", unit, read, mark: mark.charCodeAt(0), warnings };
}

/** The order of day and month that keeps the dates closest together, or null if they do not tell. */
function provenOrder(cells: string[]): DateOrder | null {
  const [dayFirst, monthFirst] = (["dmy", "mdy"] as const).map((order) => {
    const seconds = cells.map(momentParser(order)).flatMap((moment) => moment?.seconds ?? []);
    return Math.max(...seconds) - Math.min(...seconds);
  });
  return dayFirst === monthFirst ? null : dayFirst < monthFirst ? "dmy" : "mdy";
}

function momentSpelling(cells: string[], moments: Moment[], { given, usual }: DateOrders): Spelling {
  const ambiguous = moments.some((moment) => moment.ambiguous);
  const settled = given ?? (ambiguous ? provenOrder(cells) : "dmy");
  const order = settled ?? (cells.some((cell) => /[ap]m\b/i.test(cell)) ? "mdy" : usual);
  const parse = momentParser(order);
  const { hasDate, hasZone } = moments[0];
  const read = (text: string): number => {
    const moment = parse(text);
    return moment?.hasDate === hasDate ? moment.seconds : NaN;
  };
  const doubt = `"${cells[0]}" may have the day or the month first; the ${order === "dmy" ? "day" : "month"} was assumed. Settle it with --date-order.`;
  const message = "The dates name no time zone, and were taken as UTC.";
  return {
    kind: hasDate ? "date" : "clock",
    read,
    warnings: settled ? [] : [{ code: "ambiguous-date", message: doubt }],
    assumptions: hasDate && !hasZone ? [{ topic: "clock", origin: "assumed", message }] : [],
  };
}

const readHemisphere = (text: string): number => (/^[NE]$/i.test(text) ? 1 : /^[SW]$/i.test(text) ? -1 : NaN);

function readSensor(text: string): number {
  if (/linear|free|user/i.test(text)) return SENSOR_CODES.other;
  return /acc|^a$/i.test(text)
    ? SENSOR_CODES.accel
    : /gyr|^g$/i.test(text)
      ? SENSOR_CODES.gyro
      : SENSOR_CODES.other;
}

/** Unnamed columns, from runs of consecutive rows. */
export function describeColumns(
  runs: string[][][],
  width: number,
  separator: Separator,
  dateOrder: DateOrders,
): Column[] {
  const rows = runs.flat();
  const filled = Array.from({ length: width }, (_, index) =>
    rows.map((row) => row[index] ?? "").filter((cell) => cell !== ""),
  );
  const numbers = filled.map((cells) => cells.filter(isNumber));
  const marks = numbers.map(commonestMark);
  const proofs = marks.filter((mark) => mark !== null);
  const tableMark = proofs.length === 0 ? null : commonestMark(proofs.map((mark) => `0${mark}5`));

  const spellingOf = (cells: string[], index: number): Spelling => {
    if (2 * numbers[index].length >= cells.length) {
      const mark = marks[index] ?? tableMark;
      const spelling = numberSpelling(cells, mark ?? markWithoutProof(cells, separator), mark !== null);
      return cells.length === 0 ? { ...spelling, kind: "empty" } : spelling;
    }
    const moments = cells.map(anyMoment).filter((moment) => moment !== null);
    if (2 * moments.length >= cells.length) return momentSpelling(cells, moments, dateOrder);
    if (cells.every((cell) => readHemisphere(cell))) return { kind: "hemisphere", read: readHemisphere };
    const tags = new Set(cells.map(readSensor));
    return tags.has(SENSOR_CODES.accel) && tags.has(SENSOR_CODES.gyro)
      ? { kind: "sensor", read: readSensor }
      : { kind: "text", read: () => NaN };
  };

  return filled.map((cells, index) => {
    const spelling = spellingOf(cells, index);
    const sample = runs.map((run) => run.map((row) => spelling.read(row[index] ?? "")));
    const blank = { heading: "", name: "", unit: "", mark: ".".charCodeAt(0), assumptions: [], warnings: [] };
    return { ...blank, index, sample, ...spelling };
  });
}
