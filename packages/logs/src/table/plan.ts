/** Decides which columns hold what: by the options, else by the header, else by their look. */
import { PlumblineError } from "@plumbline/contracts/errors";
import type { ReadOptions } from "@plumbline/contracts/reading";
import { mean } from "@plumbline/geodesy/statistics";
import type { Assumption } from "../recording.ts";
import { findFixColumns, isFixField, looksLikePosition } from "./fix-columns.ts";
import type { FixColumns } from "./fix-columns.ts";
import { nameAndUnit, renamed, sampledValues } from "./table.ts";
import type { Column, Table } from "./table.ts";
import { findCounter, findTime, runsOneWay } from "./time.ts";
import type { TimeColumns } from "./time.ts";
import { findTriads, namesSensorAxis, namesSomethingElse } from "./triads.ts";
import type { TriadColumns } from "./triads.ts";

export interface ImuColumns {
  triads: (TriadColumns & { time: TimeColumns | null })[];
  counter: Column | undefined;
  temperature: Column | undefined;
}

export interface Plan {
  imu: ImuColumns | null;
  gnss: (FixColumns & { time: TimeColumns | null }) | null;
  assumptions: Assumption[];
}

const TEMPERATURE = /^(imu|die|sensor)?(temp|tmp|temperature?a?)(c|degc|celsius|raw)?$/;
const IMU_NAMES = /^(t|time|date|timestamp|index|temp|temperature)$/;

const refusal = ({ file }: Table, code: string, message: string, option = "columns"): PlumblineError =>
  new PlumblineError(code, message, { file: file.name, option });

/** The table under the names of `--columns` or `--gnss-columns`. */
function underGivenNames(table: Table, names: string[], option: "columns" | "gnssColumns"): Table {
  const flag = option === "columns" ? "--columns" : "--gnss-columns";
  const used = names.filter((name) => name !== "-" && name !== "");
  const refuse = (why: string): PlumblineError => refusal(table, "bad-columns", `${flag} ${why}`, option);
  for (const heading of used) {
    const column = { ...table.columns[0], ...nameAndUnit(heading) };
    if (
      !IMU_NAMES.test(column.name) &&
      !namesSensorAxis(column) &&
      !isFixField(column) &&
      !/^d(v|theta)[xyz]$/.test(column.name)
    )
      throw refuse(
        `has the unknown name "${heading}". Use ${option === "columns" ? "time, ax, ay, az, gx, gy, gz, temp" : "time, lat, lon, height, vn, ve, vd, sn, se, sd"}, or - to skip a column.`,
      );
    if (used.indexOf(heading) !== used.lastIndexOf(heading))
      throw refuse(`names "${heading}" twice. Name each once.`);
    const held = table.columns.at(names.indexOf(heading));
    if (!held)
      throw refuse(
        `names ${names.length} columns, but ${table.file.name} has ${table.columns.length}. Name them as they stand in the file.`,
      );
    if ((held.ownKind ?? held.kind) === "text")
      throw refuse(
        `takes "${heading}" from column ${held.index + 1} of ${table.file.name}, which holds no numbers. Skip that column with -.`,
      );
  }
  return renamed(table, ({ index }) => (used.includes(names[index]) ? names[index] : undefined));
}

const without = (columns: readonly Column[], taken: readonly (Column | undefined)[]): Column[] =>
  columns.filter((column) => !taken.includes(column));

function withClocks(
  table: Table,
  triads: TriadColumns[],
  options: ReadOptions,
  temperature?: Column,
): ImuColumns {
  const free = without(table.columns, [temperature, ...triads.flatMap(({ columns }) => columns)]);
  const times = new Map<number | undefined, TimeColumns | null>();
  const timed = triads.map((triad) => {
    const time = findTime(table, free, options, triad.columns[0].index);
    if (!times.has(time?.columns[0].index)) times.set(time?.columns[0].index, time);
    return { ...triad, time: times.get(time?.columns[0].index) ?? null };
  });
  return { triads: timed, counter: findCounter(free), temperature };
}

function namedImu(table: Table, options: ReadOptions): ImuColumns | null {
  let triads = findTriads(table.columns);
  const sensors = new Set(triads.map(({ sensor }) => sensor));
  // Beside named sensors, a bare x, y, z is a position.
  if (sensors.size > 1) triads = triads.filter(({ sensor }) => sensor);
  const stray = without(
    table.columns,
    triads.flatMap(({ columns }) => columns),
  ).filter((column) => column.kind !== "empty" && namesSensorAxis(column));
  if (stray.length >= 2 && !(sensors.has("accel") && sensors.has("gyro")) && !findFixColumns(table.columns)) {
    const text = stray.find(({ kind }) => kind === "text");
    const names = stray
      .slice(0, 6)
      .map(({ heading, name }) => heading || name)
      .join(", ");
    if (text)
      throw new PlumblineError(
        "not-a-number",
        `Column "${text.heading}" of ${table.file.name} holds no numbers, from line ${table.start.line} on. Save it as plain numbers.`,
        { file: table.file.name, line: table.start.line },
      );
    throw refusal(
      table,
      "missing-column",
      `${table.file.name} has the columns ${names}, but a sensor needs x, y and z. Record all three, or name the columns with --columns.`,
    );
  }
  if (triads.length === 0) return null;
  const temperature = table.columns.find(({ kind, name }) => kind === "number" && TEMPERATURE.test(name));
  return withClocks(table, triads, options, temperature);
}

/** How much a column varies beside its size. A temperature hardly does. */
function variation(column: Column): number {
  const values = sampledValues(column);
  const centre = mean(values);
  return mean(values.map((value) => Math.abs(value - centre))) / (Math.abs(centre) || 1e-300);
}

/** Unnamed columns: those that are not clocks, in threes. */
function unnamedImu(table: Table, options: ReadOptions, assumptions: Assumption[]): ImuColumns {
  const numeric = table.columns.filter((column) => column.kind === "number" && !namesSomethingElse(column));
  const fewRows = sampledValues(numeric[0] ?? table.columns[0]).length < 12;
  // In a few rows a sensor may run one way by chance, so only spare columns can be clocks.
  const spare = fewRows ? numeric.length - (numeric.length >= 6 ? 6 : 3) : Infinity;
  const ends = [...numeric.slice(0, 2), ...numeric.slice(2).reverse()];
  let data = without(
    numeric,
    ends.filter((column) => runsOneWay(column) || /time/.test(column.name)).slice(0, Math.max(0, spare)),
  );
  if (data.length % 3 === 1 && data.length > 3) {
    const between = data.filter((_, i) => i % 3 === 0);
    const steadiest = between.reduce((best, column) => (variation(column) < variation(best) ? column : best));
    data = without(data, [steadiest]);
    assumptions.push({
      topic: "columns",
      origin: "assumed",
      message: `Column ${steadiest.index + 1} of ${table.file.name} varies least, and was left out as no part of a triad.`,
    });
  }
  if (data.length < 3)
    throw refusal(
      table,
      "no-data",
      `${table.file.name} has no three columns of a sensor, and no latitude and longitude. Name the columns with --columns or --gnss-columns.`,
    );
  if (data.length % 3 !== 0 || data.length > 9)
    throw refusal(
      table,
      "ambiguous-columns",
      `${table.file.name} has ${data.length} columns of readings, and no names that tell them apart. Name them with --columns, such as time,ax,ay,az,gx,gy,gz.`,
    );
  const triads = Array.from({ length: data.length / 3 }, (_, i) => ({
    columns: data.slice(3 * i, 3 * i + 3),
    sensor: null,
    units: [],
    increments: false,
    rank: 1,
  }));
  return withClocks(table, triads, options);
}

function fixesOf(table: Table, options: ReadOptions, imu: ImuColumns | null): Plan["gnss"] {
  const free = without(table.columns, imu?.triads.flatMap(({ columns }) => columns) ?? []);
  const found = findFixColumns(free);
  if (!found) return null;
  const clocks = without(free, found.columns);
  const receivers = clocks.filter(({ name }) => /^(gps|gnss|utc)/.test(name));
  // Fixes may come once a second, so a time that counts them is still a time.
  const timeIn = (some: Column[]): TimeColumns | null =>
    findTime(table, some, { ...options, timeUnit: "s" }, found.columns[0].index);
  const own = timeIn(receivers);
  // Of a receiver's own times, only one with a date is better than the table's.
  const dated = own && (own.columns[0].kind === "date" || found.fields.week);
  return { ...found, time: dated ? own : timeIn(clocks) };
}

export function planTable(table: Table, options: ReadOptions, oneOfSeveral: boolean): Plan {
  const { columns, gnssColumns } = options;
  const assumptions: Assumption[] = [];
  const namesFixes = findFixColumns(table.columns) !== null;
  const namesTriads = findTriads(table.columns).some(({ sensor }) => sensor);
  const firstOfPosition = table.columns.findIndex(
    (column, i) => i < 4 && looksLikePosition(column, table.columns[i + 1]),
  );

  // Each option applies to the tables that can be meant.
  const [lat, lon] = [/^lat/i, /^(lon|lng)/i].map(
    (name) => table.columns[gnssColumns?.findIndex((one) => name.test(one)) ?? -1],
  );
  const onlyCandidate = !oneOfSeveral && !columns;
  const givenFixes =
    gnssColumns &&
    (onlyCandidate ||
      (!(namesFixes && oneOfSeveral) &&
        (looksLikePosition(lat, lon) || (!namesTriads && columns && table.columns.length < columns.length))));
  const onlyFixes = !namesTriads && (namesFixes || givenFixes || firstOfPosition > 0);

  if (columns && (!oneOfSeveral || !onlyFixes)) {
    const given = underGivenNames(table, columns, "columns");
    const imu = namedImu(given, options);
    const gnss =
      fixesOf(givenFixes ? underGivenNames(table, gnssColumns, "gnssColumns") : given, options, null) ??
      fixesOf(table, options, null);
    if (!imu && !gnss)
      throw refusal(table, "bad-columns", "--columns must name ax, ay, az or gx, gy, gz, or both.");
    return {
      imu,
      gnss,
      assumptions: [
        {
          topic: "columns",
          origin: "option",
          message: `The columns of ${table.file.name} are ${columns.join(", ")}.`,
        },
      ],
    };
  }
  const imu = onlyFixes ? null : namedImu(table, options);
  const gnss = fixesOf(givenFixes ? underGivenNames(table, gnssColumns, "gnssColumns") : table, options, imu);
  if (givenFixes && !gnss)
    throw refusal(table, "bad-columns", "--gnss-columns must name time, lat and lon.", "gnssColumns");
  if (imu || gnss) return { imu, gnss, assumptions };
  if (firstOfPosition <= 0) return { imu: unnamedImu(table, options, assumptions), gnss: null, assumptions };

  const names = ["lat", "lon", "height"];
  const guessed = renamed(table, ({ index }) =>
    index < firstOfPosition ? "" : names[index - firstOfPosition],
  );
  const message = `Nothing names the columns of ${table.file.name}; they were taken as time, latitude, longitude and height. If that is wrong, or to use the others, give --gnss-columns.`;
  return {
    imu: null,
    gnss: fixesOf(guessed, options, null),
    assumptions: [{ topic: "columns", origin: "assumed", message }],
  };
}
