/** From an opened table to the parts of a log. The readers of table-like formats rename columns and end here. */
import { PlumblineError } from "@plumbline/contracts/errors";
import type { ReadOptions } from "@plumbline/contracts/reading";
import { typicalStep } from "../assemble/clock.ts";
import type { ImuPart, LogParts, ReadContext, TriadPart } from "../parts.ts";
import { chooseTriads } from "../physics/triad-order.ts";
import type { LogFile } from "../recording.ts";
import type { DateOrder } from "./dates.ts";
import { readFixes } from "./fixes.ts";
import type { FixHints } from "./fixes.ts";
import { openTable } from "./open.ts";
import { planTable } from "./plan.ts";
import type { ImuColumns } from "./plan.ts";
import { scanTable } from "./scan.ts";
import type { Scan } from "./scan.ts";
import type { Column, Table } from "./table.ts";
import { looksLikeUnix, readTime, statedRateHz } from "./time.ts";
import type { TableTime, TimeColumns } from "./time.ts";

type TimedTriad = ImuColumns["triads"][number];

/** The table of a format that is known to be one. */
export function requireTable(file: LogFile, options: ReadOptions, usual: DateOrder = "dmy"): Table {
  const table = openTable(file, { given: options.dateOrder, usual });
  if (table) return table;
  throw new PlumblineError(
    "no-data",
    `${file.name} has no rows of numbers. Check that the recording ran, and that the file was copied whole.`,
    { file: file.name },
  );
}

function triadPart({ columns, units, increments }: TimedTriad, scan: Scan): TriadPart {
  const xyz = scan.valuesOf(columns);
  const unit = units.find((one) => one !== undefined) ?? null;
  units.forEach((own, axis) => {
    if (!own?.si || !unit?.si || own.si === unit.si) return;
    for (let i = axis; i < xyz.length; i += 3) xyz[i] *= own.si / unit.si;
  });
  return { xyz, unit, increments };
}

function temperatureC({ unit }: Column, values: Float64Array): Float64Array | null {
  if (/^(°|deg)?\s*f/i.test(unit)) return values.map((value) => (value - 32) / 1.8);
  if (/^k/i.test(unit)) return values.map((value) => value - 273.15);
  // A raw count has no known scale.
  return values.some((value) => Math.abs(value) > 200) ? null : values;
}

/** Whether most rows hold one sensor and not the other, as when each reports at its own times. */
function takeTurns(accel: Float64Array, gyro: Float64Array): boolean {
  const rows = Math.min(1000, accel.length / 3);
  let lone = 0;
  for (let i = 0; i < 3 * rows; i += 3) if (Number.isNaN(accel[i]) !== Number.isNaN(gyro[i])) lone++;
  return lone > rows / 4 && [accel, gyro].every((xyz) => xyz.some(Number.isFinite));
}

/** One sensor of a part, in the rows that have it. */
function alone(part: ImuPart, sensor: "accel" | "gyro"): ImuPart {
  const { xyz } = part[sensor]!;
  const rows = Uint32Array.from(part.timeS!.keys()).filter((row) => !Number.isNaN(xyz[3 * row]));
  const pick = (values: Float64Array, width: number): Float64Array =>
    Float64Array.from(
      { length: width * rows.length },
      (_, i) => values[width * rows[Math.floor(i / width)] + (i % width)],
    );
  return {
    ...part,
    timeS: pick(part.timeS!, 1),
    temperatureC: part.temperatureC && pick(part.temperatureC, 1),
    lineOf: (sample) => part.lineOf!(rows[sample]),
    accel: null,
    gyro: null,
    [sensor]: { ...part[sensor], xyz: pick(xyz, 3) },
  };
}

function imuParts(
  table: Table,
  imu: ImuColumns,
  scan: Scan,
  timeOf: (time: TimeColumns | null) => TableTime | null,
  single: (column?: Column) => Float64Array | undefined,
): ImuPart[] {
  const stream = (source: number, triad: TimedTriad): ImuPart => {
    const time = timeOf(triad.time);
    const numbered = triad.time && !time;
    const message = `The time column of ${table.file.name} counts in steps of 1, so it was taken as a sample number. If it is a time, give --time-unit.`;
    return {
      source: `${source}`,
      timeS: time?.timeS ?? null,
      timeOrigin: time?.origin,
      unixClock: !!time && looksLikeUnix(time.timeS.find(Number.isFinite) ?? 0),
      rateHz: statedRateHz(table),
      sampleNumbers: numbered ? scan.valuesOf(triad.time!.columns) : single(imu.counter),
      accel: null,
      gyro: null,
      temperatureC: imu.temperature && temperatureC(imu.temperature, single(imu.temperature)!),
      lineOf: scan.lineOf,
      assumptions: [
        ...(time?.assumptions ?? []),
        ...(numbered ? [{ topic: "clock", origin: "assumed", message } as const] : []),
      ],
      warnings: [...(time?.warnings ?? []), ...triad.columns.flatMap(({ warnings }) => warnings).slice(0, 1)],
    };
  };

  const { triads } = imu;
  if (triads[0].sensor === null) {
    const part = stream(0, triads[0]);
    const candidates = triads.map((triad) => triadPart(triad, scan));
    if (triads.length === 1) return [{ ...part, accel: candidates[0], unnamed: true }];
    const choice = chooseTriads(
      candidates.map(({ xyz }) => xyz),
      part.timeS ? typicalStep(part.timeS) : NaN,
    );
    const [accelAt, gyroAt] = [choice.accel, choice.gyro].map((i) =>
      triads[i].columns.map(({ index }) => index + 1).join(", "),
    );
    const message = `In ${table.file.name}, columns ${accelAt} were taken as the accelerometer and ${gyroAt} as the gyro, ${choice.reason}.`;
    part.assumptions!.push({ topic: "columns", origin: choice.origin, message });
    if (choice.origin === "assumed")
      part.warnings!.push({
        code: "assumed-columns",
        message: `${message} If that is wrong, give --columns.`,
      });
    return [{ ...part, accel: candidates[choice.accel], gyro: candidates[choice.gyro] }];
  }

  const [accels, gyros] = (["accel", "gyro"] as const).map((name) =>
    triads.filter(({ sensor }) => sensor === name),
  );
  const pairs = Math.min(accels.length, gyros.length) || triads.length;
  return Array.from({ length: pairs }, (_, i) => {
    const [accel, gyro] = [accels.at(i), gyros.at(i)].map((triad) => (triad ? triadPart(triad, scan) : null));
    const part = { ...stream(i, accels.at(i) ?? gyros[i]), accel, gyro };
    if (!accel || !gyro || !part.timeS) return [part];
    if (accels[i].time === gyros[i].time && !takeTurns(accel.xyz, gyro.xyz)) return [part];
    return [alone(part, "accel"), alone({ ...stream(i, gyros[i]), gyro }, "gyro")];
  }).flat();
}

/** For fixes in the rows of an IMU that has only a rate. */
function timeByRate({ rateHz }: ImuPart, rows: number, { rate = rateHz }: ReadOptions): TableTime | null {
  if (!rate) return null;
  const timeS = new Float64Array(rows).map((_, row) => row / rate);
  return { timeS, origin: "file", dated: false, assumptions: [], warnings: [] };
}

export function readTable(
  table: Table,
  { options, files }: ReadContext,
  hints: FixHints = {},
): LogParts & Required<Pick<LogParts, "assumptions" | "warnings">> {
  const { imu, gnss, assumptions } = planTable(table, options, files.length > 1);
  const singles = new Map(
    [imu?.counter, imu?.temperature].flatMap((column) => (column ? [[column, [column]]] : [])),
  );
  const imuTime = imu?.triads[0].time;
  const fixTime =
    imuTime && (gnss?.time ?? imuTime).columns[0].index === imuTime.columns[0].index ? imuTime : gnss?.time;
  const timed = [...(imu?.triads ?? []), ...(gnss ? [{ ...gnss, time: fixTime }] : [])];
  const groups = timed.flatMap(({ columns, time }) => (time ? [columns, time.columns] : [columns]));
  const scan = scanTable(table, [...new Set(groups), ...singles.values()]);

  const times = new Map<TimeColumns, TableTime | null>();
  const timeOf = (time: TimeColumns | null | undefined, use: "imu" | "gnss" = "imu"): TableTime | null => {
    if (!time) return null;
    if (!times.has(time)) times.set(time, readTime(table, time, scan.valuesOf(time.columns), options, use));
    return times.get(time) ?? null;
  };
  const doubts = assumptions.filter(({ origin }) => origin === "assumed");
  const warnings = [...scan.warnings, ...doubts.map(({ message }) => ({ code: "assumed-columns", message }))];
  const imus = imu
    ? imuParts(table, imu, scan, timeOf, (column) => column && scan.valuesOf(singles.get(column)!))
    : undefined;
  if (!gnss) return { imus, assumptions, warnings };

  const imuClock = imus && (timeOf(imuTime) ?? timeByRate(imus[0], scan.rows, options));
  const own = timeOf(fixTime, "gnss") ?? imuClock;
  if (own)
    return {
      imus,
      gnss: [readFixes(table, gnss, scan, { own, imuS: imuClock?.timeS }, hints)],
      assumptions,
      warnings,
    };
  if (imus) return { imus, assumptions, warnings };
  throw new PlumblineError(
    "no-time",
    `${table.file.name} has positions but no time column. Name its columns with --gnss-columns, such as time,lat,lon,height.`,
    { file: table.file.name, option: "gnssColumns" },
  );
}
