/** Finds an IMU's columns: by their names, or by their look where they have none. */
import { PlumblineError } from "@plumbline/contracts/errors";
import type { ReadOptions } from "@plumbline/contracts/reading";
import { mean, rms } from "@plumbline/geodesy/statistics";
import { hasOneLength, hasSteadyLength, USUAL_STEP_S } from "../physics/blocks.ts";
import { hasOddSize, looksLikeGyro, oddSizeCost } from "../physics/triad-order.ts";
import type { Assumption } from "../recording.ts";
import { findFixColumns, isFixField } from "./fix-columns.ts";
import { sampledSteps, sampledValues } from "./table.ts";
import type { Column, Table } from "./table.ts";
import { findCounter, findTime, runsOneWay } from "./time.ts";
import type { TimeColumns } from "./time.ts";
import { axisGroups, findTriads, namesSensorAxis, namesSomethingElse } from "./triads.ts";
import type { TriadColumns } from "./triads.ts";

export interface ImuColumns {
  triads: (TriadColumns & { time: TimeColumns | null })[];
  /** Says which sensor each row holds, in a table with one triad for both. */
  tag: Column | undefined;
  counter: Column | undefined;
  /** What a phone took out of its accelerometer, if it logs that too. */
  gravity: Column[] | undefined;
}

/** Sixteen IMUs in one table. */
const MOST_TRIADS = 32;
/** Three sensors and the angles of an attitude. */
const MOST_UNNAMED = 12;

export const refusal = ({ file }: Table, code: string, message: string, option = "columns"): PlumblineError =>
  new PlumblineError(code, message, { file: file.name, option });

export const without = (columns: readonly Column[], taken: readonly (Column | undefined)[]): Column[] =>
  columns.filter((column) => !taken.includes(column));

function withClocks(table: Table, triads: TriadColumns[], options: ReadOptions): ImuColumns {
  const free = without(
    table.columns,
    triads.flatMap(({ columns }) => columns),
  );
  const times = new Map<number | undefined, TimeColumns | null>();
  const timed = triads.map((triad) => {
    const time = findTime(table, free, options, triad.columns[0]);
    if (!times.has(time?.columns[0].index)) times.set(time?.columns[0].index, time);
    return { ...triad, time: times.get(time?.columns[0].index) ?? null };
  });
  const tag = triads.length === 1 ? free.find(({ kind }) => kind === "sensor") : undefined;
  const gravity = axisGroups(free).find(({ before, after }) => /grav/.test(before + after))?.columns;
  return { triads: timed, tag, counter: findCounter(free), gravity };
}

export const holdsNoNumbers = ({ file, start }: Table, { heading, index }: Column): PlumblineError =>
  new PlumblineError(
    "not-a-number",
    `Column ${heading ? `"${heading}"` : index + 1} of ${file.name} holds only NaN, text or nothing, from line ${start.line} on. Check the sensor, and save plain numbers.`,
    { file: file.name, line: start.line },
  );

/** Refuses a sensor that has only some of its columns. */
function checkStrays(table: Table, triads: TriadColumns[]): void {
  const free = without(
    table.columns,
    triads.flatMap(({ columns }) => columns),
  );
  const strays = free.filter((column) => column.kind !== "empty" && namesSensorAxis(column));
  if (strays.length < 2 || findFixColumns(table.columns)) return;
  const text = strays.find(({ kind }) => kind === "text");
  if (text) throw holdsNoNumbers(table, text);
  const names = strays.slice(0, 6).map(({ heading, name }) => heading || name);
  throw refusal(
    table,
    "missing-column",
    `${table.file.name} has the columns ${names.join(", ")}, but a sensor needs x, y and z. Record all three, or name the columns with --columns.`,
  );
}

function sampledTriad(columns: Column[]): Float64Array {
  const axes = columns.map(({ sample }) => sample.flat());
  return Float64Array.from(axes[0].flatMap((x, i) => [x, axes[1][i], axes[2][i]]));
}

/** The sensor that the header does not name, among triads with names of their own such as `tx, ty, tz`. */
function partnerAmong(
  odd: TriadColumns[],
  sensor: "accel" | "gyro",
  assumptions: Assumption[],
): TriadColumns[] {
  const partner = odd.find(({ columns }) => {
    // A bare x, y, z beside an accelerometer is a position.
    if (columns.some(runsOneWay) || (sensor === "gyro" && columns[0].name === "x")) return false;
    const xyz = sampledTriad(columns);
    return xyz.some((value) => value !== xyz[0]) && looksLikeGyro(xyz) === (sensor === "gyro");
  });
  if (!partner) return [];
  const names = partner.columns.map(({ heading }) => heading).join(", ");
  const message = `Columns ${names} were taken as the ${sensor === "gyro" ? sensor : "accelerometer"}, by their readings. If that is wrong, give --columns.`;
  // Gravity marks an accelerometer, but much may pass for a gyro.
  assumptions.push({ topic: "columns", origin: sensor === "accel" ? "inferred" : "assumed", message });
  return [{ ...partner, sensor }];
}

/** Beside a gyro of another name, `gx, gy, gz` may be a phone's gravity. */
function isGravity(triad: TriadColumns, all: TriadColumns[]): boolean {
  if (!/^g[xyz]$/.test(triad.columns[0].name) || triad.units.some(Boolean)) return false;
  if (!all.some((other) => other !== triad && other.sensor === "gyro")) return false;
  const xyz = sampledTriad(triad.columns);
  return hasOneLength(xyz) && !hasOddSize(xyz);
}

export function namedImu(table: Table, options: ReadOptions, assumptions: Assumption[]): ImuColumns | null {
  const triadsByName = findTriads(table.columns);
  const gravity = triadsByName.find((triad) => isGravity(triad, triadsByName));
  const found = triadsByName.filter((triad) => triad !== gravity);
  const [named, odd] = [found.filter(({ sensor }) => sensor), found.filter(({ sensor }) => !sensor)];
  // Phones log an accelerometer with gravity and one without, under any names.
  const isWeightless = ({ sensor, columns }: TriadColumns): number =>
    +(sensor === "accel" && !hasSteadyLength(sampledTriad(columns)));
  named.sort((a, b) => isWeightless(a) - isWeightless(b));
  const lacking = (["accel", "gyro"] as const).filter((name) => !named.some(({ sensor }) => sensor === name));
  if (lacking.length > 0) checkStrays(table, found);
  const triads =
    named.length === 0
      ? odd.slice(0, 3)
      : [
          ...named.slice(0, MOST_TRIADS),
          ...lacking.flatMap((sensor) => partnerAmong(odd, sensor, assumptions)),
        ];
  if (triads.length === 0) return null;
  return { ...withClocks(table, triads, options), ...(gravity && { gravity: gravity.columns }) };
}

/** How much a column varies beside its size. A temperature hardly does. */
function variation(column: Column): number {
  const values = sampledValues(column);
  const centre = mean(values);
  return mean(values.map((value) => Math.abs(value - centre))) / (Math.abs(centre) || 1e-300);
}

/** Low where the columns make triads whose axes have like noise, and one of which has gravity's size. */
function unlikeTriads(columns: Column[]): number {
  const triads = inThrees(columns);
  const unevenness = triads.map((triad) => {
    const noises = triad.map((column) => rms(sampledSteps(column)) || 1e-9);
    return Math.log(Math.max(...noises) / Math.min(...noises));
  });
  const oddness = triads.map((triad) => {
    const size = Math.hypot(...triad.map((column) => rms(sampledValues(column))));
    return oddSizeCost(size, sampledValues(triad[0]).every(Number.isInteger), USUAL_STEP_S);
  });
  return unevenness.reduce((a, b) => a + b) + Math.min(...oddness);
}

const inThrees = (columns: Column[]): Column[][] =>
  Array.from({ length: columns.length / 3 }, (_, i) => columns.slice(3 * i, 3 * i + 3));

/** Unnamed columns: those that are not clocks, in threes. */
export function unnamedImu(table: Table, options: ReadOptions, assumptions: Assumption[]): ImuColumns {
  const unreadable = table.columns.find(
    ({ kind, name }) => kind === "text" && /^(lat|lon)(g?itude)?$/.test(name),
  );
  if (unreadable) throw holdsNoNumbers(table, unreadable);
  const isOther = (column: Column): boolean =>
    namesSomethingElse(column) || (column.name.length > 1 && isFixField(column));
  const numeric = table.columns.filter((column) => column.kind === "number" && !isOther(column));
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
    const costs = between.map(
      (column) => Math.log(variation(column) + 1e-4) + unlikeTriads(without(data, [column])),
    );
    const odd = between[Math.max(0, costs.indexOf(Math.min(...costs)))];
    data = without(data, [odd]);
    assumptions.push({
      topic: "columns",
      origin: "assumed",
      message: `Column ${odd.index + 1} of ${table.file.name} fits no triad, and was left out.`,
    });
  }
  const isProse =
    table.separator === " " && table.columns.filter(({ kind }) => kind === "text").length > numeric.length;
  if (data.length < 3 || isProse)
    throw refusal(
      table,
      "no-data",
      `${table.file.name} has no three columns of a sensor, and no latitude and longitude. Name the columns with --columns or --gnss-columns.`,
    );
  if (data.length % 3 !== 0 || data.length > MOST_UNNAMED)
    throw refusal(
      table,
      "ambiguous-columns",
      `${table.file.name} has ${data.length} columns of readings, and no names that tell them apart. Name them with --columns, such as time,ax,ay,az,gx,gy,gz.`,
    );
  const triads = inThrees(data).map((columns) => ({
    columns,
    sensor: null,
    units: [],
    increments: false,
    rank: 1,
  }));
  return withClocks(table, triads, options);
}
