/** The tables that Plumbline writes, in chunks of bytes. */
import { DEG } from "@plumbline/geodesy/units";
import { kernel } from "./kernel.ts";
import type { GnssSeries, LoggedImu, Stream, StreamKind, Streams, Triad } from "./recording.ts";
import { heldAt, STREAM_SPECS, streamEntries, streamSamples } from "./streams.ts";

/** Row `i` of a column is `values[offset + i * stride] * scale`. NaN, or null values, leave the cell empty. */
export interface TableColumn {
  heading: string;
  values: Float64Array | null;
  decimals: number;
  offset?: number;
  stride?: number;
  scale?: number;
}

const MOST_DECIMALS = 9;
const MOST_NUMBERS = kernel.MOST_NUMBERS.value;
const SERIES = new Float64Array(kernel.memory.buffer, kernel.SERIES.value, MOST_NUMBERS);
const DECIMALS = new Uint8Array(kernel.memory.buffer, kernel.DECIMALS.value, MOST_NUMBERS);
const TEXT = new Uint8Array(kernel.memory.buffer, kernel.TEXT.value);

function chunkOf(columns: readonly TableColumn[], first: number, rows: number): Uint8Array {
  columns.forEach(({ values, decimals, offset = 0, stride = 1, scale = 1 }, column) => {
    const from = offset + first * stride;
    const numbers = values?.subarray(from, from + rows * stride) ?? [];
    SERIES.fill(NaN, numbers.length, rows * stride).set(numbers);
    DECIMALS[column] = Math.min(decimals, MOST_DECIMALS);
    kernel.putColumn(column, columns.length, rows, stride, scale);
  });
  return TEXT.slice(0, kernel.formatRows(rows, columns.length));
}

/** Any table of numbers, as CSV. */
export function* numberTable(columns: readonly TableColumn[], rows: number): Generator<Uint8Array> {
  yield new TextEncoder().encode(`${columns.map(({ heading }) => heading).join(",")}\n`);
  const widest = Math.max(columns.length, ...columns.map(({ stride = 1 }) => stride));
  if (widest > MOST_NUMBERS) throw new RangeError(`${widest} columns are more than the kernel has room for`);
  const rowsAChunk = Math.floor(MOST_NUMBERS / widest);
  for (let row = 0; row < rows; row += rowsAChunk)
    yield chunkOf(columns, row, Math.min(rowsAChunk, rows - row));
}

const three = (
  names: string,
  unit: string,
  values: Float64Array | null,
  decimals: number,
  scale = 1,
): TableColumn[] =>
  names
    .split(" ")
    .map((name, offset) => ({ heading: `${name} [${unit}]`, values, decimals, offset, stride: 3, scale }));

const time = (values: Float64Array): TableColumn => ({ heading: "time [s]", values, decimals: 6 });

/** A stream's columns, held at the table's times. Readings of unknown unit are written as they are, with none. */
function streamColumns(kind: StreamKind, stream: Stream, timeS: Float64Array | null): TableColumn[] {
  const { names, unit, si, decimals } = STREAM_SPECS[kind].written;
  const values = heldAt(kind, stream, timeS);
  const known = stream.siPerFileUnit !== null;
  return names.map((name, offset) => ({
    heading: known ? `${name} [${unit}]` : name,
    values,
    decimals: known ? decimals : 7,
    offset,
    stride: names.length,
    scale: known ? 1 / si : 1,
  }));
}

/** One stream as a table of its own. */
export const streamTable = (kind: StreamKind, stream: Stream): Iterable<Uint8Array> =>
  numberTable(
    [...(stream.timeS ? [time(stream.timeS)] : []), ...streamColumns(kind, stream, stream.timeS)],
    streamSamples(kind, stream),
  );

/** The triads that there are, to 0.01 µg and 0.0002 °/h, then the streams. Counts of unknown scale stay counts. */
export function imuTable(
  { timeS, accel, gyro }: Pick<LoggedImu, "timeS" | "accel" | "gyro">,
  streams: Streams = {},
): Iterable<Uint8Array> {
  const triad = (names: string, unit: string, one: Triad | null, decimals: number): TableColumn[] =>
    one ? three(names, one.siPerFileUnit === null ? "counts" : unit, one.xyz, decimals) : [];
  const columns = [
    ...(timeS ? [time(timeS)] : []),
    ...triad("ax ay az", "m/s^2", accel, 7),
    ...triad("gx gy gz", "rad/s", gyro, 9),
    ...streamEntries(streams).flatMap(([kind, stream]) => streamColumns(kind, stream, timeS)),
  ];
  const [{ values, stride = 1 }] = columns;
  return numberTable(columns, values!.length / stride);
}

type Track = Pick<GnssSeries, "timeS" | "latRad" | "lonRad" | "heightM" | "velNedMps" | "sigmaNedM">;

const motion = ({ timeS, latRad, lonRad, heightM, velNedMps }: Track): TableColumn[] => [
  time(timeS),
  { heading: "lat [deg]", values: latRad, decimals: 9, scale: 1 / DEG },
  { heading: "lon [deg]", values: lonRad, decimals: 9, scale: 1 / DEG },
  { heading: "height [m]", values: heightM, decimals: 4 },
  ...three("vn ve vd", "m/s", velNedMps, 4),
];

/** To a tenth of a millimetre. */
export const gnssTable = (gnss: Track, further: readonly TableColumn[] = []): Iterable<Uint8Array> =>
  numberTable([...motion(gnss), ...three("sn se sd", "m", gnss.sigmaNedM, 4), ...further], gnss.timeS.length);

export function trajectoryTable(
  track: Track & Pick<GnssSeries, "eulerRad">,
  further: readonly TableColumn[] = [],
): Iterable<Uint8Array> {
  const attitude = three("roll pitch yaw", "deg", track.eulerRad, 5, 1 / DEG);
  return numberTable(
    [...motion(track), ...attitude, ...three("sn se sd", "m", track.sigmaNedM, 4), ...further],
    track.timeS.length,
  );
}
