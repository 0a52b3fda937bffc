/**
 * Finds the still poses. Every threshold is a ratio to something measured in the log, so counts of unknown scale,
 * table-top poses and hand-held ones all work, also mixed.
 */
import { median, norm, quantile, subtract } from "@plumbline/geodesy";
import type { Vec3 } from "@plumbline/geodesy";
import { Room } from "../../kernels.ts";
import { durationOf, meanOver, medianVector } from "./blocks.ts";
import type { Blocks, Span, TriadBlocks } from "./blocks.ts";

/** The quietest part of a log shows its noise floor, even if it is mostly turns. */
const FLOOR_QUANTILE = 0.05;
/** Variances, as multiples of the floor or of a pose's own level. */
const QUIET = 4;
const DISTURBED = 30;
/** A trembling hand turns the sensor far more slowly than a turn does, and shakes it far less than gravity's size. */
const TREMOR_SHARE = 1 / 15;
const STEADY_SHARE = 1 / 3;
const SLOW_TURN_SHARE = 1 / 40;
/** What is left of a half-second pose when its edges are trimmed. */
const SHORTEST_POSE_S = 0.2;
const DELIBERATE_POSE_S = 1;
const LONGEST_ONSET_BLOCKS = 4;
const MOST_ONSET_SHARE = 0.1;
/** A rate that starts as a parabola stays hidden for longer than it then takes to stand clear. */
const HIDDEN_ONSETS = 2;

/** A triad's blocks, by their addresses in the room. */
interface Signal {
  mean: number;
  scatter: number;
  /** Over each block and its two neighbours. */
  variance: number;
  floor: number;
}

export interface Stillness {
  spans: Span[];
  /** What the gyro reads at rest. */
  gyroAtRest: Vec3;
}

export function findStillness(blocks: Blocks): Stillness {
  const search = new Search(blocks);
  const { room, accel, gyro } = search;
  const { count } = blocks;
  const whole = { first: 0, end: count };
  const [marks, rateSq, gaps] = [count, count, count].map((length) => room.take(length));
  new Uint8Array(room.view(gaps, 0).buffer, gaps).set(blocks.afterGap.subarray(0, count));
  room.run.markSteady(marks, count, accel.variance, QUIET * accel.floor, gyro.variance, QUIET * gyro.floor);
  const whereSteady = search.medianOf(gyro, whole, marks);
  const gyroAtRest = Number.isNaN(whereSteady[0]) ? search.medianOf(gyro, whole) : whereSteady;

  search.deviations(gyro, whole, gyroAtRest, rateSq);
  const turnRateSq = search.quantile(rateSq, count, 0.9, DISTURBED * gyro.floor) || 0;
  // A gyro that shows no turn at all leaves the search to the accelerometer, which must then be strict.
  const spreadSq =
    turnRateSq &&
    search.quantile(search.deviations(accel, whole, meanOver(blocks.accel.mean, whole)), count, 0.9);
  const rateLimit = Math.max(DISTURBED * gyro.floor, TREMOR_SHARE ** 2 * turnRateSq);
  const shakeLimit = Math.max(DISTURBED * accel.floor, TREMOR_SHARE ** 2 * spreadSq);
  const ifSteady = STEADY_SHARE ** 2 * turnRateSq;
  room.run.markCandidates(marks, count, gaps, accel.variance, shakeLimit, rateSq, rateLimit, ifSteady);

  const spans = search.runsAbove(marks, whole, 0).flatMap((span) => search.quietParts(span));
  const poses = withoutPauses(blocks, withoutSlowTurns(blocks, spans, gyro.floor, Math.sqrt(turnRateSq)));
  return { spans: withoutOnsets(poses, room.view(rateSq, count), gyro.floor), gyroAtRest };
}

class Search {
  readonly room: Room;
  readonly accel: Signal;
  readonly gyro: Signal;
  private readonly work: number;
  private readonly deviation: number;
  private readonly unrest: number;

  constructor(private readonly blocks: Blocks) {
    // Five numbers a block for each triad, three here, and three for the caller.
    this.room = Room.for(16 * blocks.count);
    [this.work, this.deviation, this.unrest] = [1, 0, 0].map((more) => this.room.take(blocks.count + more));
    this.accel = this.signalOf(blocks.accel);
    this.gyro = this.signalOf(blocks.gyro);
  }

  /** Of the values above `least`; NaN if there are none. */
  quantile(values: number, count: number, share: number, least = -Infinity): number {
    return this.room.run.quantileAbove(this.work, values, count, least, share);
  }

  medianOf({ mean }: Signal, { first, end }: Span, marks = 0): Vec3 {
    const along = (axis: number): number =>
      this.room.run.medianWhere(this.work, mean, axis, first, end, marks);
    return [along(0), along(1), along(2)];
  }

  deviations({ mean, scatter }: Signal, { first, end }: Span, centre: Vec3, out = this.deviation): number {
    this.room.run.deviations(
      out,
      mean,
      scatter,
      this.blocks.count,
      first,
      end,
      centre[0],
      centre[1],
      centre[2],
    );
    return out;
  }

  /** The values are the span's own. */
  runsAbove(values: number, { first, end }: Span, limit: number): Span[] {
    const edges = this.room.view(this.work, this.room.run.runsOf(this.work, values, end - first, limit));
    const runs: Span[] = [];
    for (let i = 0; i < edges.length; i += 2)
      runs.push({ first: first + (edges[i] | 0), end: first + (edges[i + 1] | 0) });
    return runs;
  }

  /** Cuts a candidate at its bumps and trims the pieces, by its own level of tremor. */
  quietParts(span: Span): Span[] {
    const { blocks, room } = this;
    const longEnough = (part: Span): boolean =>
      part.end - part.first > 1 && durationOf(blocks, part) >= SHORTEST_POSE_S * 0.99;
    if (!longEnough(span)) return [];
    const length = span.end - span.first;
    const unrest = room.view(this.unrest, length).fill(0);
    for (const signal of [this.accel, this.gyro]) {
      const deviation = this.deviations(signal, span, this.medianOf(signal, span));
      room.run.raiseTo(
        this.unrest,
        deviation,
        length,
        Math.max(this.quantile(deviation, length, 0.5), signal.floor),
      );
    }
    const bumps = this.runsAbove(this.unrest, span, DISTURBED);
    const parts = [...bumps, { first: span.end }].map(({ first: end }, i) => {
      let first = i > 0 ? bumps[i - 1].end : span.first;
      while (first < end && unrest[first - span.first] > QUIET) first++;
      while (first < end && unrest[end - 1 - span.first] > QUIET) end--;
      return { first, end };
    });
    // A long stretch that stood out may be a pose of its own: held by hand, or after a slow turn.
    const others = bumps
      .filter((other) => durationOf(blocks, other) >= DELIBERATE_POSE_S && other.end - other.first < length)
      .flatMap((other) => this.quietParts(other));
    // A small part was judged by a level that the rest had set, so it is judged again by its own.
    const trimmed = parts.flatMap((part) =>
      2 * (part.end - part.first) < length ? this.quietParts(part) : [part],
    );
    return [...trimmed.filter(longEnough), ...others].sort((a, b) => a.first - b.first);
  }

  private signalOf(triad: TriadBlocks): Signal {
    const {
      room,
      blocks: { count },
    } = this;
    const [mean, scatter, variance] = [room.put(triad.mean), room.put(triad.scatter), room.take(count)];
    room.run.varianceAround(variance, mean, scatter, count);
    // A coarse converter may show no noise at all, and then flicker by one step.
    const floor = Math.max(this.quantile(variance, count, FLOOR_QUANTILE), triad.step ** 2, 1e-24);
    return { mean, scatter, variance, floor };
  }
}

/**
 * Noise hides the first of a turn, which would then be missing from its angle. Where turns take some blocks to rise
 * clear of the noise, they have been under way for about as long before they show.
 */
function withoutOnsets(spans: Span[], rateSq: Float64Array, floor: number): Span[] {
  if (spans.length === 0) return spans;
  const rise = (from: number, step: number): number => {
    let taken = 0;
    while (taken < LONGEST_ONSET_BLOCKS && rateSq[from + step * taken] <= DISTURBED * floor) taken++;
    return taken;
  };
  const usual = Math.floor(median(spans.flatMap(({ first, end }) => [rise(first - 1, -1), rise(end, 1)])));
  // A rise of one block is only where the blocks happen to begin.
  const times = usual > 1 ? HIDDEN_ONSETS : 1;
  return spans.map(({ first, end }, i) => {
    // Also a share of the turn, so that a cut between two poses is not widened into one.
    const given = (turnBlocks: number): number =>
      times * Math.min(usual, Math.floor(Math.min(end - first, turnBlocks) * MOST_ONSET_SHARE));
    const before = i > 0 ? first - spans[i - 1].end : Infinity;
    const after = i + 1 < spans.length ? spans[i + 1].first - end : Infinity;
    return { first: first + given(before), end: end - given(after) };
  });
}

/** A steady slow turn is as quiet as a pose, but its mean rate stands out. */
function withoutSlowTurns({ gyro }: Blocks, spans: Span[], floor: number, turnRate: number): Span[] {
  if (spans.length === 0) return spans;
  const rates = spans.map((span) => meanOver(gyro.mean, span));
  const centre = medianVector(rates);
  const distances = rates.map((rate) => norm(subtract(rate, centre)));
  const limit = Math.max(5 * median(distances), SLOW_TURN_SHARE * turnRate, Math.sqrt(floor));
  return spans.filter((_, i) => distances[i] <= limit);
}

/** Where poses are long, a short stop is a hesitation in mid-turn. */
function withoutPauses(blocks: Blocks, spans: Span[]): Span[] {
  if (spans.length === 0) return spans;
  const durations = spans.map((span) => durationOf(blocks, span));
  const least = Math.min(DELIBERATE_POSE_S, quantile(durations, 0.6) / 4);
  return spans.filter((_, i) => durations[i] >= least);
}
