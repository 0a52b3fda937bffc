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
  /** NaN where the vehicle is too slow to show it. */
  turn: number;
}

export interface Agreement {
  count: number;
  /** The squared correlations of the horizontal accelerations, and of the turn rates. */
  accel: number;
  turn: number;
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
    let n = 0, sx = 0, sy = 0, sa = 0, sb = 0, imuSq = 0, trackSq = 0, inPhase = 0, quadrature = 0;
    let m = 0, sw = 0, st = 0, ww = 0, tt = 0, wt = 0;
    for (let k = 0; k < episodes.length; k++) {
      const i = 3 * (at[k] + shift);
      if (i < 0 || i >= sensed.length) continue;
      const { along: a, across: b, turn: t } = episodes[k];
      const x = sensed[i], y = sensed[i + 1], w = sensed[i + 2];
      n++; sx += x; sy += y; sa += a; sb += b;
      imuSq += x * x + y * y; trackSq += a * a + b * b; inPhase += x * a + y * b; quadrature += x * b - y * a;
      if (Number.isNaN(t)) continue;
      m++; sw += w; st += t; ww += w * w; tt += t * t; wt += w * t;
    }
    // As complex numbers, the horizontal accelerations correlate alike however the sensor is turned.
    const accelFloor = n * ACCEL_FLOOR_MPS2 ** 2;
    const accel = ((inPhase - (sx * sa + sy * sb) / n) ** 2 + (quadrature - (sx * sb - sy * sa) / n) ** 2) /
      ((imuSq - (sx * sx + sy * sy) / n + accelFloor) * (trackSq - (sa * sa + sb * sb) / n + accelFloor)) || 0;
    // Only the track's turn rate has a floor, since the gyro's unit may be wrong.
    const together = wt - (sw * st) / m, trackTurns = tt - (st * st) / m + m * TURN_FLOOR_RADPS ** 2;
    const turn = together ** 2 / (Math.max(ww - (sw * sw) / m, 1e-12) * trackTurns) || 0;
    const score = -n * Math.log(1.02 - accel) - m * Math.log(1.02 - turn);
    return { count: n, accel, turn, turnRatio: together / trackTurns, score };
  }

  /** What the gyro reads about the vertical beyond the track's turns, where the track shows any. */
  turnOffset(clock: Clock): number | undefined {
    const at = this.binsOf(this.episodes, clock);
    const offsets = this.episodes
      .map(({ turn }, k) => this.sensed[3 * at[k] + 2] - turn)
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
      const steered = Math.min(from.speedMps, to.speedMps) > courseSpeed(track);
      const turn = steered ? wrapAngle(courseOf(to) - courseOf(from)) / spanS : NaN;
      const along = (to.speedMps - from.speedMps) / spanS;
      const across = steered ? (turn * (from.speedMps + to.speedMps)) / 2 : 0;
      if (Math.hypot(along, across) > MOST_ACCEL_MPS2 || Math.abs(turn) > MOST_TURN_RADPS) continue;
      this.episodes.push({ timeS: timeS[a] + spanS / 2, along, across, turn });
      spansS.push(spanS);
    }
    return spansS;
  }
}
