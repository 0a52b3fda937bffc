/** Raw GNSS measurements, and the broadcast data that turns them into positions. */
import { SECONDS_PER_WEEK } from "@plumbline/geodesy/gps-time";
import type { Klobuchar } from "./atmosphere.ts";
import type { Ephemeris } from "./ephemeris.ts";

/** One row for each signal of each satellite at each epoch. */
export interface Observations {
  gpsWeek: number;
  /** Each epoch by the receiver's own clock, in seconds from the start of `gpsWeek`. Strictly increasing. */
  timeS: Float64Array;
  /** Epoch `i` has the rows from `firstRow[i]` up to `firstRow[i + 1]`. */
  firstRow: Uint32Array;
  /** An index into `SIGNALS`. */
  signal: Uint8Array;
  prn: Uint8Array;
  pseudorangeM: Float64Array;
  /** NaN where the receiver gave none, like the signal strength. */
  rangeRateMps: Float64Array;
  cn0DbHz: Float32Array;
  /** How many ranges of other signals the log holds, by a name such as `GLONASS`. */
  unused: Record<string, number>;
}

export interface RawGnss {
  /** Null for a navigation file alone. */
  observations: Observations | null;
  ephemerides: Ephemeris[];
  ionosphere: Klobuchar[];
}

export interface Observation {
  signal: number;
  prn: number;
  pseudorangeM: number;
  rangeRateMps: number;
  cn0DbHz: number;
}

/** Receivers write 0 or junk for a range that they lack. The rest is the receiver's clock offset. */
const RANGE_LIMITS_M = [1e6, 1e9];
const MAX_RANGE_RATE_MPS = 1e5;
const MAX_CN0_DBHZ = 70;
const MAX_PRN = 99;
/** Stamps closer than this are one epoch. */
const SAME_EPOCH_S = 1e-6;
const ROW_WIDTH = 5;

/** Collects epochs in any order. Those with one stamp are joined, and the first of a repeated signal is kept. */
export class ObservationsBuilder {
  private readonly epochs: { week: number; secondsOfWeek: number; start: number; end: number }[] = [];
  private readonly unused: Record<string, number> = {};
  private rows = new Float64Array(1024 * ROW_WIDTH);
  private count = 0;

  beginEpoch(week: number, secondsOfWeek: number): void {
    this.epochs.push({ week, secondsOfWeek, start: this.count, end: this.count });
  }

  /** Adds to the epoch begun last, unless the range cannot be one. */
  add({ signal, prn, pseudorangeM, rangeRateMps, cn0DbHz }: Observation): void {
    if (!(pseudorangeM > RANGE_LIMITS_M[0] && pseudorangeM < RANGE_LIMITS_M[1])) return;
    if (!(prn >= 1 && prn <= MAX_PRN)) return;
    const at = this.count * ROW_WIDTH;
    if (at === this.rows.length) {
      const grown = new Float64Array(2 * at);
      grown.set(this.rows);
      this.rows = grown;
    }
    this.rows[at] = signal;
    this.rows[at + 1] = prn;
    this.rows[at + 2] = pseudorangeM;
    this.rows[at + 3] = Math.abs(rangeRateMps) < MAX_RANGE_RATE_MPS ? rangeRateMps : NaN;
    this.rows[at + 4] = cn0DbHz > 0 && cn0DbHz < MAX_CN0_DBHZ ? cn0DbHz : NaN;
    this.epochs[this.epochs.length - 1].end = ++this.count;
  }

  countUnused(name: string, ranges = 1): void {
    this.unused[name] = (this.unused[name] ?? 0) + ranges;
  }

  /** Null when no epoch was begun. */
  finish(): Observations | null {
    if (this.epochs.length === 0) return null;
    const epochs = this.epochs.toSorted(
      (a, b) => (a.week - b.week) * SECONDS_PER_WEEK + (a.secondsOfWeek - b.secondsOfWeek),
    );
    const gpsWeek = epochs[0].week;
    const timeS: number[] = [];
    const firstRow: number[] = [];
    const kept = new Uint32Array(this.count);
    const seenAtEpoch = new Map<number, number>();
    let count = 0;
    for (const { week, secondsOfWeek, start, end } of epochs) {
      const stampS = (week - gpsWeek) * SECONDS_PER_WEEK + secondsOfWeek;
      if (timeS.length === 0 || stampS - timeS[timeS.length - 1] > SAME_EPOCH_S) {
        timeS.push(stampS);
        firstRow.push(count);
      }
      for (let row = start; row < end; row++) {
        const key = this.rows[row * ROW_WIDTH] * 256 + this.rows[row * ROW_WIDTH + 1];
        if (seenAtEpoch.get(key) !== timeS.length) kept[count++] = row;
        seenAtEpoch.set(key, timeS.length);
      }
    }
    const column = <Column extends Float64Array | Float32Array | Uint8Array>(
      values: Column,
      field: number,
    ): Column => {
      for (let i = 0; i < count; i++) values[i] = this.rows[kept[i] * ROW_WIDTH + field];
      return values;
    };
    return {
      gpsWeek,
      timeS: Float64Array.from(timeS),
      firstRow: Uint32Array.from([...firstRow, count]),
      signal: column(new Uint8Array(count), 0),
      prn: column(new Uint8Array(count), 1),
      pseudorangeM: column(new Float64Array(count), 2),
      rangeRateMps: column(new Float64Array(count), 3),
      cn0DbHz: column(new Float32Array(count), 4),
      unused: this.unused,
    };
  }
}

export function observationsAt(observations: Observations, epoch: number): Observation[] {
  const rows: Observation[] = [];
  for (let row = observations.firstRow[epoch]; row < observations.firstRow[epoch + 1]; row++)
    rows.push({
      signal: observations.signal[row],
      prn: observations.prn[row],
      pseudorangeM: observations.pseudorangeM[row],
      rangeRateMps: observations.rangeRateMps[row],
      cn0DbHz: observations.cn0DbHz[row],
    });
  return rows;
}

/** The epochs of several parts of one log, in order of time. */
export function joinObservations(parts: readonly Observations[]): Observations | null {
  if (parts.length === 1) return parts[0];
  const builder = new ObservationsBuilder();
  for (const part of parts) {
    part.timeS.forEach((timeS, epoch) => {
      builder.beginEpoch(part.gpsWeek, timeS);
      for (const row of observationsAt(part, epoch)) builder.add(row);
    });
    for (const [name, ranges] of Object.entries(part.unused)) builder.countUnused(name, ranges);
  }
  return builder.finish();
}

/** The epochs from `start` up to `end`, sharing their rows with the whole. */
export const sliceObservations = (observations: Observations, start: number, end: number): Observations => ({
  ...observations,
  timeS: observations.timeS.subarray(start, end),
  firstRow: observations.firstRow.subarray(start, end + 1),
});
