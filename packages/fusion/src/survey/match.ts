/** Finds the clock on which the IMU and the fixes show one motion. */
import { add, dot, scale } from "@plumbline/geodesy";
import type { Numbers } from "@plumbline/geodesy";
import type { Triad } from "@plumbline/logs/recording";
import type { Bins } from "./bins.ts";
import { candidateClocks } from "./clock-search.ts";
import { delayAt } from "./clock.ts";
import type { Clock } from "./clock.ts";
import { Correlator } from "./correlation.ts";
import { gyroExcess, gyroFactor, hasWrongSigns } from "./faults.ts";
import { typicalReading } from "./gaps.ts";
import { bestShift, motionMatch } from "./manoeuvre.ts";
import type { Pairing } from "./manoeuvre.ts";
import { findStillness } from "./stillness.ts";
import type { Stillness } from "./stillness.ts";
import type { Track } from "./track.ts";

/** Around the plain clock, enough for the leap seconds between UTC and GPS time. */
const SHIFT_RANGE_S = { found: 1.4, plain: 20 };
const LONGEST_LATENCY_S = 0.7;

export interface Logs {
  bins: Bins;
  track: Track;
  gyro: Triad;
  plain: Clock;
  /**
   * What the plain clock rests on: the user's word, so that no other may be tried; one logger's stamps on both, which
   * lack only the receiver's latency; stamps that overlap; or just the guess that both logs start together.
   */
  basis: "given" | "logger" | "stamps" | "guess";
}

export interface Match extends Pairing {
  stillness: Stillness;
  /** If the gyro's scale had to be put right, this says why. */
  excess?: number;
  /** Only the motion speaks for this clock, and not clearly. */
  doubted?: boolean;
}

/** Undefined if no clock matches. `thorough` also tries the slow way, near those that fail. */
export function findMatch(
  { bins: logged, track, gyro, plain, basis }: Logs,
  thorough: boolean,
): Match | undefined {
  const correlator = new Correlator(logged, track);
  const { episodes } = correlator;
  const pairedAt = (clock: Clock): Match | undefined => {
    const agreement = correlator.agreement(episodes, correlator.binsOf(episodes, clock));
    if (hasWrongSigns(agreement)) return undefined;
    const excess = gyroExcess(agreement);
    const bins = excess === undefined ? logged : scaled(logged, 1, gyroFactor(excess, gyro).factor);
    return { ...paired(bins, track, clock), excess };
  };
  const failed: Match[] = [];
  let fair: Match | undefined;
  for (const clock of withPlain(candidateClocks(correlator, logged, plain), plain, basis)) {
    const match = pairedAt(clock);
    if (!match) continue;
    // A search that lands where nothing happens has found nothing, but the plain clock needs no proof.
    const quality = motionMatch(match) ?? (thorough && clock === plain ? "fair" : "none");
    const nearPlain = distanceS(clock, plain) < SHIFT_RANGE_S.plain;
    if (quality === "close" || (quality === "fair" && nearPlain && basis !== "guess")) return match;
    if (quality === "fair") fair ??= { ...match, doubted: !nearPlain };
    else if (thorough && basis !== "given" && failed.length < 2) failed.push(match);
  }
  if (fair) return fair;
  for (const near of failed) {
    const clock = bestShift(near, near.clock === plain ? SHIFT_RANGE_S.plain : SHIFT_RANGE_S.found);
    const match = clock && pairedAt(clock);
    if (match && (motionMatch(match) ?? "none") !== "none") return match;
  }
  return undefined;
}

export function paired(bins: Bins, track: Track, clock: Clock): Match {
  const stillness = findStillness(bins, track, clock);
  return {
    bins,
    track,
    clock,
    stillness,
    gyroBias: stillness.restingRate ?? biasOnTheMove(bins, track, clock),
  };
}

export const scaled = (bins: Bins, accel: number, gyro: number): Bins => ({
  ...bins,
  force: bins.force.map((force) => accel * force),
  rate: bins.rate.map((rate) => gyro * rate),
});

const distanceS = ({ originS, delayS }: Clock, other: Clock): number =>
  Math.abs(delayS - delayAt(other, originS));

/** The plain clock comes second, unless a logger's stamps speak against the best that the search found. */
function* withPlain(candidates: Generator<Clock>, plain: Clock, basis: Logs["basis"]): Generator<Clock> {
  if (basis === "given") {
    yield plain;
    return;
  }
  const first = candidates.next();
  if (first.done) yield plain;
  else if (basis !== "logger") yield* [first.value, plain];
  else if (distanceS(first.value, plain) > LONGEST_LATENCY_S) yield* [plain, first.value];
  else yield* [{ ...first.value, rate: plain.rate }, plain];
  yield* candidates;
}

/** Without a stop, the bias is the gyro's typical reading, less the track's turns. */
function biasOnTheMove(bins: Bins, track: Track, clock: Clock): Numbers {
  const correlator = new Correlator(bins, track);
  const typical = typicalReading(bins.rate);
  const offset = correlator.turnOffset(clock);
  const { downBody } = correlator;
  return offset === undefined ? typical : add(typical, scale(downBody, offset - dot(typical, downBody)));
}
