/** Compares the turns and changes of speed that the IMU and the fixes show, at any delay and for any mounting. */
import { clamp, cross, lowerBound, median, scale, unit, wrapAngle } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import { BIN_S, binAt, meanOf } from "./bins.ts";
import type { Bins } from "./bins.ts";
import { imuTime } from "./clock.ts";
import type { Clock } from "./clock.ts";
import { courseOf, courseSpeed } from "./track.ts";
import type { Track } from "./track.ts";

/** An episode lasts as long as the track needs to show its acceleration this well, within limits. */
const EPISODE_S = { shortest: 2, longest: 6 };
const WANTED_NOISE_MPS2 = 0.2;
const WANTED_NOISE_RADPS = 0.02;
const EPISODE_SPACING_S = 1;
/** Beyond these, a fix is more likely wrong than the driver bold. */
const MOST_ACCEL_MPS2 = 8;
const MOST_TURN_RADPS = 2;
/** Added to each signal's variance, so that two flat signals do not match by chance. */
const ACCEL_FLOOR_MPS2 = 0.05;
const TURN_FLOOR_RADPS = 0.003;

/** A couple of seconds of the track: its mean acceleration along and across the path, and its turn rate. */
export interface Episode {
  timeS: number;
  along: number;
  across: number;
  turn: number;
  /** From 1 where the track is clean, to 0 where it is noisy, or too slow to show a turn. */
  weight: number;
  turnWeight: number;
}

export interface Agreement {
  count: number;
  /** How many of those episodes were fast enough to show a turn rate. */
  steered: number;
  /** The squared correlations of the horizontal accelerations, and of the turn rates. */
  accel: number;
  turn: number;
  /** That of the accelerations, were the sensor's axes mirrored. */
  mirrored: number;
  /** The gyro's turn rate over the track's. */
  turnRatio: number;
  /** The log-likelihood that both together gain over chance. */
  score: number;
}

export class Correlator {
  readonly episodes: Episode[] = [];
  readonly downBody: Vec3;
  /** For each bin, the means over an episode around it: two horizontal forces, and the turn rate. */
  private readonly sensed: Float64Array;

  constructor(
    private readonly bins: Bins,
    track: Track,
  ) {
    const spansS = this.findEpisodes(track);
    const half = Math.round((spansS.length > 0 ? median(spansS) : EPISODE_S.shortest) / BIN_S / 2);
    const down = (this.downBody = unit(scale(meanOf(bins.force, 0, bins.count), -1)));
    const first = unit(cross(down, Math.abs(down[0]) < 0.7 ? [1, 0, 0] : [0, 1, 0]));
    const axes = [first, cross(down, first), down];
    this.sensed = new Float64Array(3 * bins.count);
    const sums = new Float64Array(bins.count + 1);
    axes.forEach(([x, y, z], k) => {
      const xyz = k < 2 ? bins.force : bins.rate;
      for (let i = 0; i < bins.count; i++)
        sums[i + 1] = sums[i] + x * xyz[3 * i] + y * xyz[3 * i + 1] + z * xyz[3 * i + 2];
      for (let i = 0; i < bins.count; i++) {
        const from = Math.max(0, i - half);
        const end = Math.min(bins.count, i + half + 1);
        this.sensed[3 * i + k] = (sums[end] - sums[from]) / (end - from);
      }
    });
  }

  /** The bin of each episode on this clock. */
  binsOf(episodes: readonly Episode[], clock: Clock): Int32Array {
    const first = episodes.map(({ timeS }) => binAt(this.bins, imuTime(clock, timeS)));
    return Int32Array.from(first);
  }

  /** How well the episodes agree with the IMU `shift` bins later than `at`. */
  // prettier-ignore
  agreement(episodes: readonly Episode[], at: Int32Array, shift = 0): Agreement {
    const { sensed } = this;
    let count = 0, n = 0, sx = 0, sy = 0, sa = 0, sb = 0, imuSq = 0, trackSq = 0, xa = 0, xb = 0, ya = 0, yb = 0;
    let steered = 0, m = 0, sw = 0, st = 0, ww = 0, tt = 0, wt = 0;
    for (let k = 0; k < episodes.length; k++) {
      const i = 3 * (at[k] + shift);
      if (i < 0 || i >= sensed.length) continue;
      const { along: a, across: b, turn: t, weight: u, turnWeight: v } = episodes[k];
      const x = sensed[i], y = sensed[i + 1], w = sensed[i + 2];
      const ux = u * x, uy = u * y;
      count++; n += u; sx += ux; sy += uy; sa += u * a; sb += u * b;
      imuSq += ux * x + uy * y; trackSq += u * (a * a + b * b); xa += ux * a; xb += ux * b; ya += uy * a; yb += uy * b;
      if (v > 0) steered++;
      m += v; sw += v * w; st += v * t; ww += v * w * w; tt += v * t * t; wt += v * w * t;
    }
    // As complex numbers, the horizontal accelerations correlate alike however the sensor is turned.
    const accelFloor = n * ACCEL_FLOOR_MPS2 ** 2;
    const spreads = (imuSq - (sx * sx + sy * sy) / n + accelFloor) * (trackSq - (sa * sa + sb * sb) / n + accelFloor);
    xa -= (sx * sa) / n; xb -= (sx * sb) / n; ya -= (sy * sa) / n; yb -= (sy * sb) / n;
    const accel = ((xa + yb) ** 2 + (xb - ya) ** 2) / spreads || 0;
    const mirrored = ((xa - yb) ** 2 + (xb + ya) ** 2) / spreads || 0;
    // Only the track's turn rate has a floor, since the gyro's unit may be wrong.
    const together = wt - (sw * st) / m, trackTurns = tt - (st * st) / m + m * TURN_FLOOR_RADPS ** 2;
    const turn = together ** 2 / (Math.max(ww - (sw * sw) / m, 1e-12) * trackTurns) || 0;
    const score = -n * Math.log(1.02 - accel) - m * Math.log(1.02 - turn);
    return { count, steered, accel, mirrored, turn, turnRatio: together / trackTurns, score };
  }

  /** What the gyro reads about the vertical beyond the track's turns, where the track shows any. */
  turnOffset(clock: Clock): number | undefined {
    const at = this.binsOf(this.episodes, clock);
    const offsets = this.episodes
      .map(({ turn, turnWeight }, k) => (turnWeight > 0 ? this.sensed[3 * at[k] + 2] - turn : NaN))
      .filter(Number.isFinite);
    return offsets.length > 0 ? median(offsets) : undefined;
  }

  private findEpisodes(track: Track): number[] {
    const { nodes, timeS } = track;
    const episodeS = clamp(
      (Math.SQRT2 * track.noiseMps) / WANTED_NOISE_MPS2,
      EPISODE_S.shortest,
      EPISODE_S.longest,
    );
    const spansS: number[] = [];
    for (let a = 0; a < nodes.length; a = lowerBound(timeS, timeS[a] + 0.9 * EPISODE_SPACING_S)) {
      const b = lowerBound(timeS, timeS[a] + 0.9 * episodeS);
      const spanS = timeS[b] - timeS[a];
      if (!(spanS < episodeS + track.longestStepS)) continue;
      const [from, to] = [nodes[a], nodes[b]];
      const speedMps = (from.speedMps + to.speedMps) / 2;
      const steered = Math.min(from.speedMps, to.speedMps) > courseSpeed(track);
      const turn = steered ? wrapAngle(courseOf(to) - courseOf(from)) / spanS : 0;
      const along = (to.speedMps - from.speedMps) / spanS;
      const across = turn * speedMps;
      if (Math.hypot(along, across) > MOST_ACCEL_MPS2 || Math.abs(turn) > MOST_TURN_RADPS) continue;
      const noiseMps2 = Math.hypot(from.sigmaMps, to.sigmaMps) / spanS;
      const weight = 1 / (1 + (noiseMps2 / WANTED_NOISE_MPS2) ** 2);
      const turnWeight = steered ? 1 / (1 + (noiseMps2 / speedMps / WANTED_NOISE_RADPS) ** 2) : 0;
      this.episodes.push({ timeS: timeS[a] + spanS / 2, along, across, turn, weight, turnWeight });
      spansS.push(spanS);
    }
    return spansS;
  }
}
