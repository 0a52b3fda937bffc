/**
 * What a reader finds in one file, as the file has it. Assembly does the rest for every format: it chooses among
 * sources, joins files, pairs sensors, repairs clocks, drops rows that are not finite and converts units and heights.
 */
import type { Autopilot } from "@plumbline/contracts/calibration";
import type { Warning } from "@plumbline/contracts/common";
import type { ReadOptions } from "@plumbline/contracts/reading";
import type { RawGnss } from "@plumbline/gnss/observations";
import type {
  Assumption,
  Events,
  GnssSeries,
  LogFile,
  Origin,
  Poses,
  StreamKind,
  Vehicle,
} from "./recording.ts";
import type { Unit } from "./units.ts";

export interface TriadPart {
  /** x, y, z, x, y, z... in the file's unit. Assembly scales it in place. */
  xyz: Float64Array;
  /** Null where neither the file nor its format says, which leaves it to the options and the physics. */
  unit: Unit | null;
  /** The values are increments over each sample's interval, so `unit` holds once they are divided by it. */
  increments?: boolean;
}

interface Sourced {
  /**
   * What `--imu` or `--gnss` calls it: an instance such as "0", or a topic. The first listed is the default.
   * Parts of one name are one device, across files too.
   */
  source: string;
  /** The line of a text file that a sample came from, for messages. */
  lineOf?: (sample: number) => number;
  /** Reported only if this source is the one chosen. */
  assumptions?: Assumption[];
  warnings?: Warning[];
}

/** A further sensor's numbers in the file's unit, NaN in a row that has none. */
export interface Readings {
  kind: StreamKind;
  values: Float64Array;
  unit: Unit | null;
  /** A row holds this many wheels, whose mean is wanted. */
  wheels?: number;
  /** How much speaks for a running count, of ticks or distance, in place of a speed. */
  counter?: "certain" | "named" | "possible";
  assumptions?: Assumption[];
  warnings?: Warning[];
}

interface Clocked extends Sourced {
  /** In file order: it may repeat, jitter or wrap. Null where the file has no time. */
  timeS: Float64Array | null;
  /** Default: `file`. */
  timeOrigin?: Origin;
  /** The period of a clock that is a counter. */
  wrapS?: number;
  unixClock?: boolean;
  /** For a part with no time: the rate that the file states, and each sample's number if some may be missing. */
  rateHz?: number;
  sampleNumbers?: Float64Array;
}

/** Further sensors on stamps of their own, by the IMU's clock. Of one kind, the first listed is read. */
export interface StreamPart extends Clocked {
  further: Readings[];
}

/** An accelerometer and a gyro on separate stamps are two parts of one source. */
export interface ImuPart extends Clocked {
  accel: TriadPart | null;
  gyro: TriadPart | null;
  /** Nothing names the triads, so the physics says which is the accelerometer. */
  unnamed?: boolean;
  /** Nothing names the triads, and the physics has chosen among them. */
  guessed?: boolean;
  /** The further sensors in the same rows. */
  further?: Readings[];
  autopilot?: Autopilot;
}

export type HeightDatum = "ellipsoid" | "sea-level" | "unknown";

/** Valid fixes in file order; times may repeat, and heights may be NaN. Empty if no fix was valid. */
export interface GnssPart extends Sourced, Omit<GnssSeries, "repeated"> {
  /** `unknown` is taken as the ellipsoid, and reported as assumed. */
  heightDatum: HeightDatum;
  /** The file has the heights above sea level too, so no option can make these ellipsoid heights such. */
  bothHeights?: boolean;
}

export const alreadyCalibrated = (by: string): Assumption => ({
  topic: "precalibration",
  origin: "file",
  message: `${by} had already calibrated these samples, so a calibration of them gives the error that remains.`,
});

/** From each camera message's time and number. */
export function numberedEvents(
  messages: readonly (readonly number[])[],
  clock: Events["clock"],
): Events | undefined {
  if (messages.length === 0) return undefined;
  const stamps = Float64Array.from(messages, ([timeS]) => timeS);
  const cells = messages.map(([, number], i) => [`${Number.isFinite(number) ? number : i + 1}`]);
  return { stamps, clock, unitKnown: true, headings: ["event"], cells };
}

export interface LogParts {
  /** Where it is more exact than the name in the table of readers. */
  format?: string;
  imus?: ImuPart[];
  gnss?: GnssPart[];
  raw?: RawGnss;
  streams?: StreamPart[];
  unusedColumns?: string[];
  vehicle?: Vehicle;
  events?: Events;
  poses?: Poses;
  /** Default: from the IMU's Unix clock, or the first dated fix. */
  startUnixS?: number | null;
  assumptions?: Assumption[];
  warnings?: Warning[];
}

export interface ReadContext {
  options: ReadOptions;
  /** Every file of the recording, unpacked, for formats that keep their metadata in a file of its own. */
  files: readonly LogFile[];
}

/** A module in readers/. It gets unpacked bytes, with UTF-16 text turned into UTF-8 and no byte-order mark. */
export interface Reader {
  read: (file: LogFile, context: ReadContext) => LogParts | Promise<LogParts>;
}

/** A file as the recognizers see it. */
export interface Probe extends Pick<ReadContext, "files"> {
  name: string;
  bytes: Uint8Array;
  /** Its first 64 KiB as Latin-1 text, so one character a byte. */
  head: string;
}

export interface Format {
  name: string;
  recognizes: (probe: Probe) => boolean;
  load: () => Promise<Reader>;
}

/** The warning for a sound file with neither IMU samples nor fixes, which says what it holds instead. */
export const nothingOfUse = (file: LogFile, holds: string, cure: string): Warning => ({
  code: "nothing-of-use",
  message: `${file.name} holds ${holds}. ${cure}`,
});

/** The warning for a file that ends in mid-record or has a corrupt stretch; none if nothing was skipped. */
export function damageWarnings(file: LogFile, skipped: number, what: string, firstLine?: number): Warning[] {
  if (skipped === 0) return [];
  const things = `${skipped} damaged or incomplete ${what}${skipped === 1 ? "" : "s"}`;
  const where = firstLine === undefined ? "" : `, ${skipped === 1 ? "at" : "the first at"} line ${firstLine}`;
  return [{ code: "damaged-data", message: `Skipped ${things} in ${file.name}${where}. The rest was read.` }];
}
