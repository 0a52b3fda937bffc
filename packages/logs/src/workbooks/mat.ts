/** A MATLAB file as tables: arrays of one length stand side by side, under their variables' names. */
import { PlumblineError } from "@plumbline/contracts/errors";
import type { Unpacked } from "../archives.ts";
import { checkLimit } from "../limits.ts";
import type { ExpansionBudget } from "../limits.ts";
import { damageWarnings } from "../parts.ts";
import { textAt } from "../readers/scalars.ts";
import type { LogFile } from "../recording.ts";
import { quoted, textOf } from "./csv.ts";
import { MatFile } from "./mat-elements.ts";
import type { MatArray } from "./mat-elements.ts";
import { missionPlannerLog } from "./mission-planner.ts";

const LEAST_ROWS = 5;
const RATE = /(^|\.)(fs|freq(uency)?|(sampl(e|ing)_?)?(rate|freq)|hz)$/i;
const TIME = /(^|\.)(t|time\w*)$/i;
const POSITION = /(^|[._])(lla|llh|latlon\w*)$/i;

const ownName = ({ name }: MatArray): string => name.replace(/.*\./, "");
const structOf = ({ name }: MatArray): string => name.replace(/\.?[^.]*$/, "");

/** Samples run along the longer side. */
const upright = (array: MatArray): MatArray =>
  array.rows >= array.columns
    ? array
    : { ...array, rows: array.columns, columns: array.rows, at: (row, column) => array.at(column, row) };

/** Empty where the variable's name says nothing of its columns. */
function headingsOf(array: MatArray): string[] {
  const name = ownName(array);
  if (array.columns === 1) return [name];
  if (POSITION.test(name) && array.columns <= 3) return ["lat", "lon", "alt"].slice(0, array.columns);
  return array.columns === 3 ? [..."xyz"].map((axis) => `${name}_${axis}`) : [];
}

function* linesOf(arrays: MatArray[], title: string[]): Generator<string> {
  yield* title;
  const headings = arrays.map(headingsOf);
  if (arrays.length > 1 && headings.every(({ length }) => length > 0))
    yield headings.flat().map(quoted).join();
  for (let row = 0; row < arrays[0].rows; row++)
    yield arrays
      .flatMap(({ at, columns }) => Array.from({ length: columns }, (_, column) => at(row, column)))
      .join();
}

/** A wide array is a table of its own, after the times that go with it. */
function tablesOf(arrays: MatArray[]): MatArray[][] {
  const groups = new Map<string, MatArray[]>();
  for (const array of arrays.filter(({ rows }) => rows >= LEAST_ROWS)) {
    const key = `${structOf(array)} ${array.rows}`;
    groups.set(key, [...(groups.get(key) ?? []), array]);
  }
  return [...groups.values()].flatMap((group) => {
    const times = group.filter(({ name, columns }) => columns === 1 && TIME.test(name)).slice(0, 1);
    const named = group.filter((array) => headingsOf(array).length > 0);
    const wide = group.filter((array) => !named.includes(array)).map((array) => [...times, array]);
    return named.length > times.length ? [named, ...wide] : wide;
  });
}

export function unmat(file: LogFile, budget: ExpansionBudget): Unpacked {
  const refuse = (code: string, why: string): PlumblineError =>
    new PlumblineError(code, `${file.name} ${why}`, { file: file.name });
  if (textAt(file.bytes, 0, 10) !== "MATLAB 5.0" || textAt(file.bytes, 126, 2) !== "IM")
    throw refuse(
      "unknown-format",
      "is a MATLAB file of version 7.3, or a big-endian one. Save it again with save(..., '-v7').",
    );
  const mat = new MatFile(file.bytes, file.name, budget);
  const warnings = damageWarnings(file, mat.damaged, "variable");
  const log = missionPlannerLog(mat);
  if (log) return { files: [{ ...file, bytes: textOf(file.name, log, budget) }], warnings };
  const arrays = mat.arrays.map(upright);
  const tables = tablesOf(arrays);
  if (tables.length === 0)
    throw refuse(
      "no-data",
      "holds no plain numeric arrays that can be read. Save tables, timetables and cells as arrays, or as CSV.",
    );
  checkLimit(file.name, "archiveEntries", tables.length);
  const files = tables.map((table): LogFile => {
    checkLimit(
      file.name,
      "tableColumns",
      table.reduce((sum, { columns }) => sum + columns, 0),
    );
    const rate = arrays.find(
      (one) => one.rows === 1 && RATE.test(one.name) && structOf(one) === structOf(table[0]),
    );
    const label = table.length > 2 ? structOf(table[0]) || table[0].name : table[table.length - 1].name;
    const name = tables.length > 1 || table.length === 1 ? `${file.name}:${label}` : file.name;
    return {
      name,
      role: file.role,
      bytes: textOf(name, linesOf(table, rate ? [`# Fs = ${rate.at(0, 0)}`] : []), budget),
    };
  });
  return { files, warnings };
}
