/** Proposes the clock on which the IMU's manoeuvres are the track's, however far off or fast the stamps are. */
import { BIN_S } from "./bins.ts";
import { delayAt, fitClock, imuTime } from "./clock.ts";
import type { Clock, ClockReading } from "./clock.ts";
import type { Inertial } from "./inertial.ts";
import { fitWindow, liveliness } from "./manoeuvre.ts";
import type { Window } from "./manoeuvre.ts";
import type { PlainClock } from "./plain-clock.ts";

const PROBES = 12;
const PEAKS = 4;
const STEP_S = 0.5;
/** A window places the delay to about this. */
const READING_SIGMA_S = 0.15;
/** The σ of the rate between two clocks. Stamps that are of one clock, or that tell the date, are kept better. */
const rateSigma = ({ basis }: PlainClock): number => (basis === "logger" || basis === "shared" ? 2e-4 : 1e-3);
const isWild = (clock: Clock, plain: PlainClock): boolean => Math.abs(clock.rate - plain.rate) > 2e-3;
/** A board without a crystal may be off by this much. */
const MOST_RATE = 0.15;
/** What a logger's stamps on both may lack: the receiver's latency. Then the leap seconds between UTC and GPS time. */
export const NEAR_S = { latency: 1.5, leap: 20 };

/** The log-odds against a clock that lies within each of those of the plain one, or further, and against a wild rate. */
const DOUBT = {
  given: [0, Infinity, Infinity],
  logger: [0, 30, 50],
  shared: [0, 10, 30],
  stamps: [0, 6, 15],
  guess: [5, 5, 10],
  rate: 20,
};

export interface Match {
  clock: Clock;
  /** The log-likelihood that the probes gain, and how many of them the IMU covers. */
  gain: number;
  covered: number;
}

export function doubtOf(clock: Clock, plain: PlainClock): number {
  const offS = Math.abs(clock.delayS - delayAt(plain, clock.originS));
  return (
    DOUBT[plain.basis][offS < NEAR_S.latency ? 0 : offS < NEAR_S.leap ? 1 : 2] +
    (isWild(clock, plain) ? DOUBT.rate : 0)
  );
}

/** The liveliest windows that do not overlap, spread over the track so that they show a drift too. */
export function probesOf(windows: readonly Window[], count = PROBES): Window[] {
  const spanS = (windows.at(-1)?.fromS ?? 0) - (windows[0]?.fromS ?? 0);
  const probes: Window[] = [];
  for (const window of windows.toSorted((a, b) => liveliness(b) - liveliness(a))) {
    const apartS = Math.max(0.7 * (window.toS - window.fromS), spanS / (3 * count));
    if (probes.length < count && probes.every(({ fromS }) => Math.abs(fromS - window.fromS) > apartS))
      probes.push(window);
  }
  return probes;
}

export function matchAt(inertial: Inertial, probes: readonly Window[], clock: Clock): Match {
  const gains = probes.flatMap(
    (probe) => fitWindow(inertial, probe, imuTime(clock, probe.fromS))?.gain ?? [],
  );
  return { clock, gain: gains.reduce((sum, gain) => sum + gain, 0), covered: gains.length };
}

/** Slides each probe along the IMU log, within `rangeS` of the plain clock, and lays a line through their peaks. */
export function searchClock(
  inertial: Inertial,
  probes: readonly Window[],
  plain: PlainClock,
  rangeS: number,
): Match {
  const endS = inertial.startS + inertial.count * BIN_S;
  const curves = probes.map((probe) => {
    const plainS = imuTime(plain, probe.fromS);
    const firstS = plainS - STEP_S * Math.floor(Math.min(rangeS, plainS - inertial.startS) / STEP_S);
    const gains = new Float32Array(
      Math.max(0, Math.floor((Math.min(endS, plainS + rangeS) - firstS) / STEP_S) + 1),
    );
    for (let k = 0; k < gains.length; k++)
      gains[k] = fitWindow(inertial, probe, firstS + k * STEP_S)?.gain ?? 0;
    const peaks: number[] = [];
    for (let k = 1; k + 1 < gains.length; k++)
      if (gains[k] > Math.max(0, gains[k - 1]) && gains[k] >= gains[k + 1]) peaks.push(k);
    const readings = peaks
      .sort((a, b) => gains[b] - gains[a])
      .map((k): ClockReading => {
        const curvature = 2 * gains[k] - gains[k - 1] - gains[k + 1];
        const imuS = firstS + (k + (gains[k + 1] - gains[k - 1]) / (2 * curvature)) * STEP_S;
        return { gnssS: probe.fromS, delayS: probe.fromS - imuS, weight: Math.min(1, curvature / 4) };
      });
    return { gnssS: probe.fromS, firstS, gains, readings };
  });
  const score = (clock: Clock): number =>
    curves.reduce(
      (sum, { gnssS, firstS, gains }) =>
        sum + (gains[Math.round((imuTime(clock, gnssS) - firstS) / STEP_S)] ?? 0),
      -doubtOf(clock, plain),
    );

  const peaks = curves.flatMap(({ readings }) => readings.slice(0, PEAKS));
  let [best, most]: [Clock, number] = [plain, score(plain)];
  for (const a of peaks)
    for (const b of peaks) {
      const rate = a === b ? plain.rate : (b.delayS - a.delayS) / (b.gnssS - a.gnssS);
      if (b.gnssS < a.gnssS || !(Math.abs(rate) < MOST_RATE)) continue;
      const clock = { originS: a.gnssS, delayS: a.delayS, rate };
      const own = score(clock);
      if (own > most) [best, most] = [clock, own];
    }
  const near = curves.flatMap(({ readings }) =>
    readings.filter(({ gnssS, delayS }) => Math.abs(delayS - delayAt(best, gnssS)) < 2 * STEP_S).slice(0, 1),
  );
  if (near.length === 0) return matchAt(inertial, probes, best);
  // Only a rate that the peaks demand is freed from the plain one.
  const prior = isWild(best, plain) ? best.rate : plain.rate;
  return matchAt(inertial, probes, fitClock(near, (READING_SIGMA_S / rateSigma(plain)) ** 2, prior));
}
