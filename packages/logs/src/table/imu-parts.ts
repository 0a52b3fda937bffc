/** The IMU in a table's rows. */
import { median } from "@plumbline/geodesy/statistics";
import { typicalStep } from "../assemble/clock.ts";
import { indicesWhere } from "../assemble/rows.ts";
import { pickSamples } from "../assemble/samples.ts";
import type { ImuPart, Readings, StreamPart, TriadPart } from "../parts.ts";
import { sampledLengths } from "../physics/blocks.ts";
import { isSteadyField, looksLikeCompass, wentRound } from "../physics/compass.ts";
import { chooseTriads } from "../physics/triad-order.ts";
import { restoreSigns } from "../physics/unsigned.ts";
import { IOS_SIGN } from "../readers/phone-files.ts";
import type { Assumption } from "../recording.ts";
import { holdsNoNumbers } from "./imu-columns.ts";
import type { ImuColumns } from "./imu-columns.ts";
import type { Scan } from "./scan.ts";
import { sampledValues, SENSOR_CODES } from "./table.ts";
import type { Column, Table } from "./table.ts";
import { looksLikeUnix, statedRateHz } from "./time.ts";
import type { TimeColumns } from "./time.ts";
import type { TableTime } from "./time-values.ts";

type TimedTriad = ImuColumns["triads"][number];

const placesOf = ({ columns }: TimedTriad): string => columns.map(({ index }) => index + 1).join(", ");

/** Adds, in place, the gravity that a phone logs apart, if the accelerometer lacks it. */
function restoreGravity(xyz: Float64Array, gravity: Float64Array, { heading }: Column): Assumption[] {
  const size = median(sampledLengths(gravity));
  if (!(median(sampledLengths(xyz)) < 0.5 * size)) return [];
  // Core Motion's name, and its unit of one g, come with its sign.
  const ios = /user.?acc/i.test(heading) && size < 2;
  for (let i = 0; i < xyz.length; i++) xyz[i] = (ios ? -1 : 1) * (xyz[i] + gravity[i]);
  const message = `The columns of gravity were added to the accelerometer's, which lack it.${ios ? ` ${IOS_SIGN}` : ""}`;
  return [{ topic: "columns", origin: "inferred", message }];
}

function readTriad(table: Table, { columns, units, increments }: TimedTriad, scan: Scan): TriadPart {
  const xyz = scan.valuesOf(columns);
  const dead = columns.find(
    (column, axis) =>
      sampledValues(column).length === 0 && !xyz.some((value, i) => i % 3 === axis && Number.isFinite(value)),
  );
  if (dead) throw holdsNoNumbers(table, dead);
  const unit = units.find((one) => one !== undefined) ?? null;
  units.forEach((own, axis) => {
    if (!own?.si || !unit?.si || own.si === unit.si) return;
    for (let i = axis; i < xyz.length; i += 3) xyz[i] *= own.si / unit.si;
  });
  return { xyz, unit, increments };
}

/** Whether most rows hold one sensor and not the other, as when each reports at its own times. */
function takeTurns(accel: Float64Array, gyro: Float64Array): boolean {
  const rows = Math.min(1000, accel.length / 3);
  let lone = 0;
  for (let i = 0; i < 3 * rows; i += 3) if (Number.isNaN(accel[i]) !== Number.isNaN(gyro[i])) lone++;
  return lone > rows / 4;
}

/** One sensor of a part, in the rows that have it. */
function alone(part: ImuPart, sensor: "accel" | "gyro"): ImuPart {
  const triad = part[sensor]!;
  const rows = indicesWhere(part.timeS!.length, (row) => !Number.isNaN(triad.xyz[3 * row]));
  return pickSamples({ ...part, accel: null, gyro: null, [sensor]: triad }, rows);
}

/** What places a table's rows in time. */
export const clockOf = (
  table: Table,
  time: TableTime | null,
  scan: Scan,
): Omit<StreamPart, "source" | "further"> => ({
  timeS: time?.timeS ?? null,
  timeOrigin: time?.origin,
  unixClock: !!time && looksLikeUnix(time.timeS.find(Number.isFinite) ?? 0),
  rateHz: statedRateHz(table),
  lineOf: scan.lineOf,
  assumptions: time?.assumptions,
  warnings: time?.warnings,
});

export function imuParts(
  table: Table,
  imu: ImuColumns,
  scan: Scan,
  timeOf: (time: TimeColumns | null) => TableTime | null,
  single: (column?: Column) => Float64Array | undefined,
  further: Readings[],
): ImuPart[] {
  const repairs: Assumption[] = [];
  const triadPart = (triad: TimedTriad): TriadPart => {
    const part = readTriad(table, triad, scan);
    if (!part.unit?.si) repairs.push(...restoreSigns(part.xyz, table.file.name));
    if (imu.gravity && triad.sensor === "accel")
      repairs.push(...restoreGravity(part.xyz, scan.valuesOf(imu.gravity), triad.columns[0]));
    return part;
  };
  const stream = (source: number, triad: TimedTriad): ImuPart => {
    const time = timeOf(triad.time);
    const numbered = triad.time && !time;
    const message = `The time column of ${table.file.name} counts in steps of 1, so it was taken as a sample number. If it is a time, give --time-unit.`;
    return {
      source: `${source}`,
      ...clockOf(table, time, scan),
      sampleNumbers: numbered ? scan.valuesOf(triad.time!.columns) : single(imu.counter),
      accel: null,
      gyro: null,
      further,
      assumptions: [
        ...repairs,
        ...(time?.assumptions ?? []),
        ...(numbered ? [{ topic: "clock", origin: "assumed", message } as const] : []),
      ],
      warnings: [...(time?.warnings ?? []), ...triad.columns.flatMap(({ warnings }) => warnings).slice(0, 1)],
    };
  };

  const { triads } = imu;
  if (imu.tag) {
    const [tags, triad] = [single(imu.tag)!, triadPart(triads[0])];
    return (["accel", "gyro"] as const).map((sensor) => {
      const part = { ...stream(0, triads[0]), sampleNumbers: undefined, [sensor]: { ...triad, unit: null } };
      return pickSamples(
        part,
        indicesWhere(scan.rows, (row) => tags[row] === SENSOR_CODES[sensor]),
      );
    });
  }
  if (triads[0].sensor === null) {
    const candidates = triads.map(triadPart);
    const part = stream(0, triads[0]);
    const withCompass = (at: number): ImuPart => {
      const message = `In ${table.file.name}, columns ${placesOf(triads[at])} were taken as a magnetometer, by their readings. If that is wrong, give --columns.`;
      const values = candidates[at].xyz;
      const doubtful = triads.length === 1 && !wentRound(values);
      const assumptions = [{ topic: "columns", origin: doubtful ? "assumed" : "inferred", message } as const];
      const warnings = doubtful ? [{ code: "assumed-columns", message }] : [];
      return {
        ...part,
        further: [...further, { kind: "mag", values, unit: null, assumptions, warnings }],
      };
    };
    const mayBeCompass = !table.file.role && !further.some(({ kind }) => kind === "mag");
    const compasses = candidates.map(({ xyz }) => mayBeCompass && triads.length < 3 && looksLikeCompass(xyz));
    if (triads.length === 1)
      return [
        compasses[0] && !/acc|gyr/i.test(table.file.name)
          ? withCompass(0)
          : { ...part, accel: candidates[0], unnamed: true },
      ];
    const choice = chooseTriads(
      candidates.map(({ xyz }) => xyz),
      part.timeS ? typicalStep(part.timeS) : NaN,
    );
    if (!choice.turns && compasses[0] !== compasses[1]) {
      const at = compasses.indexOf(true);
      return [{ ...withCompass(at), accel: candidates[1 - at], unnamed: true }];
    }
    const [accelAt, gyroAt] = [choice.accel, choice.gyro].map((i) => placesOf(triads[i]));
    const message = `In ${table.file.name}, columns ${accelAt} were taken as the accelerometer and ${gyroAt} as the gyro, ${choice.reason}.`;
    part.assumptions!.push({ topic: "columns", origin: choice.origin, message });
    if (choice.origin === "assumed")
      part.warnings!.push({
        code: "assumed-columns",
        message: `${message} If that is wrong, give --columns.`,
      });
    const third = candidates.findIndex(
      ({ xyz }, i) => i !== choice.accel && i !== choice.gyro && isSteadyField(xyz),
    );
    const hasCompass = mayBeCompass && third >= 0;
    return [
      {
        ...(hasCompass ? withCompass(third) : part),
        accel: candidates[choice.accel],
        gyro: candidates[choice.gyro],
        guessed: true,
      },
    ];
  }

  const [accels, gyros] = (["accel", "gyro"] as const).map((name) =>
    triads.filter(({ sensor }) => sensor === name),
  );
  const pairs = Math.min(accels.length, gyros.length) || triads.length;
  return Array.from({ length: pairs }, (_, i) => {
    const [accel, gyro] = [accels.at(i), gyros.at(i)].map((triad) => (triad ? triadPart(triad) : null));
    const part = { ...stream(i, accels.at(i) ?? gyros[i]), accel, gyro };
    if (!accel || !gyro || !part.timeS) return [part];
    if (accels[i].time === gyros[i].time && !takeTurns(accel.xyz, gyro.xyz)) return [part];
    return [alone(part, "accel"), alone({ ...stream(i, gyros[i]), gyro }, "gyro")];
  }).flat();
}
