/** Series that grow while a reader walks a file. */
import { gpsTimeFromUnix, SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import { DEG } from "@plumbline/geodesy/units";
import { checkLimit } from "./limits.ts";
import type { GnssPart, HeightDatum, ImuPart, Readings, StreamPart } from "./parts.ts";
import type { StreamKind } from "./recording.ts";
import { widthOf } from "./streams.ts";
import { CELSIUS, MPS2, RADPS } from "./units.ts";
import type { Unit } from "./units.ts";

/** A growing Float64Array of `width` numbers a sample. */
export class Series {
  length = 0;
  private values = new Float64Array(96);

  constructor(private readonly width = 1) {}

  push(value: number): void {
    if (this.length === this.values.length) this.grow();
    this.values[this.length++] = value;
  }

  push3(x: number, y: number, z: number): void {
    this.push(x);
    this.push(y);
    this.push(z);
  }

  finish(): Float64Array {
    return this.values.subarray(0, this.length);
  }

  /** Null if no sample had a value. */
  finishOptional(): Float64Array | null {
    return this.finish().some(Number.isFinite) ? this.finish() : null;
  }

  private grow(): void {
    checkLimit("The log", "samples", this.length / this.width);
    const grown = new Float64Array(2 * this.length);
    grown.set(this.values);
    this.values = grown;
  }
}

/** For each sample call `stamp`, then `accel.push3` or `gyro.push3` or both, the same way every time. */
export class ImuBuilder {
  readonly accel = new Series(3);
  readonly gyro = new Series(3);
  private readonly timeS = new Series();
  private readonly temperatureC = new Series();

  constructor(
    readonly source: string,
    private readonly accelUnit: Unit | null = MPS2,
    private readonly gyroUnit: Unit | null = RADPS,
  ) {}

  get samples(): number {
    return this.timeS.length;
  }

  /** The time is NaN in a format that has none. */
  stamp(timeS: number, temperatureC = NaN): void {
    this.timeS.push(timeS);
    this.temperatureC.push(temperatureC);
  }

  finish(more: Partial<ImuPart> = {}): ImuPart {
    const values = this.temperatureC.finishOptional();
    return {
      source: this.source,
      timeS: this.timeS.finishOptional(),
      accel: this.accel.length > 0 ? { xyz: this.accel.finish(), unit: this.accelUnit } : null,
      gyro: this.gyro.length > 0 ? { xyz: this.gyro.finish(), unit: this.gyroUnit } : null,
      further: values ? [{ kind: "temperature", values, unit: CELSIUS }] : [],
      ...more,
    };
  }
}

/** Collects a further sensor that has stamps of its own. */
export class StreamBuilder {
  private readonly timeS = new Series();
  private readonly values: Series;

  constructor(
    private readonly kind: StreamKind,
    private readonly unit: Unit | null,
    private readonly source = "0",
  ) {
    this.values = new Series(widthOf(kind));
  }

  add(timeS: number, ...sample: number[]): void {
    this.timeS.push(timeS);
    for (const value of sample) this.values.push(value);
  }

  /** None if it has no reading. */
  finish(more: Partial<Readings> = {}): StreamPart[] {
    const { kind, unit, source } = this;
    const values = this.values.finishOptional();
    return values
      ? [{ source, timeS: this.timeS.finishOptional(), further: [{ kind, values, unit, ...more }] }]
      : [];
  }
}

type Three = readonly [number, number, number];

/** UTC as Unix seconds, GPS time, or the file's own seconds. A receiver keeps to one of the three. */
export type FixTime = { unixS: number } | { week: number; secondsOfWeek: number } | { ownS: number };

export interface Fix {
  time: FixTime;
  latDeg: number;
  lonDeg: number;
  heightM: number;
  imuClockS?: number;
  velNedMps?: Three;
  sigmaNedM?: Three;
  sigmaVelNedMps?: Three;
  eulerRad?: Three;
}

const TRIPLES = ["velNedMps", "sigmaNedM", "sigmaVelNedMps", "eulerRad"] as const;
const UNKNOWN: Three = [NaN, NaN, NaN];

/** Counts a receiver's times from the start of the first GPS week that they name. */
export class FixClock {
  gpsWeek: number | null = null;

  secondsOf(time: FixTime): number {
    if ("ownS" in time) return time.ownS;
    const { week, secondsOfWeek } = "unixS" in time ? gpsTimeFromUnix(time.unixS) : time;
    if (!Number.isFinite(week + secondsOfWeek)) return NaN;
    this.gpsWeek ??= week;
    // Unix seconds resolve no better than a quarter of a microsecond.
    return (week - this.gpsWeek) * SECONDS_PER_WEEK + Math.round(secondsOfWeek * 1e6) / 1e6;
  }
}

/** Collects one receiver's valid fixes. */
export class GnssBuilder {
  private readonly clock = new FixClock();
  private readonly timeS = new Series();
  private readonly imuClockS = new Series();
  private readonly latRad = new Series();
  private readonly lonRad = new Series();
  private readonly heightM = new Series();
  private readonly triples = TRIPLES.map(() => new Series(3));

  constructor(readonly source: string) {}

  get fixes(): number {
    return this.timeS.length;
  }

  add(fix: Fix): void {
    this.timeS.push(this.clock.secondsOf(fix.time));
    this.imuClockS.push(fix.imuClockS ?? NaN);
    this.latRad.push(fix.latDeg * DEG);
    this.lonRad.push(fix.lonDeg * DEG);
    this.heightM.push(fix.heightM);
    for (let i = 0; i < TRIPLES.length; i++) {
      const three = fix[TRIPLES[i]] ?? UNKNOWN;
      this.triples[i].push3(three[0], three[1], three[2]);
    }
  }

  finish(heightDatum: HeightDatum, more: Partial<GnssPart> = {}): GnssPart {
    const [velNedMps, sigmaNedM, sigmaVelNedMps, eulerRad] = this.triples.map((one) => one.finishOptional());
    return {
      source: this.source,
      heightDatum,
      gpsWeek: this.clock.gpsWeek,
      timeS: this.timeS.finish(),
      imuClockS: this.imuClockS.finishOptional(),
      latRad: this.latRad.finish(),
      lonRad: this.lonRad.finish(),
      heightM: this.heightM.finish(),
      velNedMps,
      sigmaNedM,
      sigmaVelNedMps,
      eulerRad,
      ...more,
    };
  }
}

/** North and east velocity from speed and course over ground. A standing receiver may give no course. */
export function velocityFromCourse(speedMps: number, courseDeg: number, downMps = NaN): Three {
  if (speedMps === 0) return [0, 0, downMps];
  return [speedMps * Math.cos(courseDeg * DEG), speedMps * Math.sin(courseDeg * DEG), downMps];
}
