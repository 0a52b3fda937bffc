// AssemblyScript: the layout of the error states, as ../src/kernels.ts describes it.
import { get, put, whole } from "./matrix";

export const MOST_STATES = 128;
export const MOST_NAVIGATION = 9;
/** An error reaches the navigation states through a channel: one of the IMU's six, or an axis of the Earth's rate. */
export const IMU_CHANNELS = 6;
export const MOST_CHANNELS = 9;

/** n states, of which the first m are navigation states that depend on the first w. */
export let n = 0;
export let m = 0;
export let w = 0;
/** n and m, padded. */
export let width = 0;
export let navigationWidth = 0;
export let channels = 0;
/** The first state that has a correlation time. */
export let firstFading = 0;
export let integrals = 0;

/** i32: the first states of position, velocity, attitude and Earth rate, or -1. */
export const BLOCKS = memory.data(4 * 4, 16);
/** i32, for each state: its channel, its factor's index in [1, f, ω], and its sensor parameter or -1. */
export const DRIVES = memory.data(12 * MOST_STATES, 16);
/** i32: pairs of a state and its rate of change. */
export const INTEGRALS = memory.data(8 * MOST_STATES, 16);
/** For each state: its correlation time (0 if it has none), and its σ² or else the density² of its walk. */
export const PROCESSES = memory.data(16 * MOST_STATES, 16);
/** Of each state over a step: the share that it keeps, and the variance that it gains. */
export const DECAY = memory.data(8 * MOST_STATES, 16);
export const DRIFT = memory.data(8 * MOST_STATES, 16);

export function padded(count: i32): i32 {
  return (count + 3) & ~3;
}

export function setSizes(size: i32, navigationSize: i32, drivingSize: i32): void {
  n = size;
  m = navigationSize;
  w = drivingSize;
  width = padded(n);
  navigationWidth = padded(m);
}

/** Once the tables above are written. */
export function setDynamics(integralCount: i32): void {
  integrals = integralCount;
  channels = whole(BLOCKS, 3) < 0 ? IMU_CHANNELS : MOST_CHANNELS;
  for (firstFading = m; firstFading < n && get(PROCESSES, 2 * firstFading) == 0;) firstFading++;
  for (let i = 0; i < width; i++) put(DECAY, i, 1);
}

export function age(durationS: f64): void {
  for (let i = m, lastS = 0.0, kept = 1.0; i < n; i++) {
    const correlationS = get(PROCESSES, 2 * i);
    if (correlationS != lastS) kept = correlationS > 0 ? Math.exp(-durationS / correlationS) : 1;
    lastS = correlationS;
    put(DECAY, i, kept);
    put(DRIFT, i, get(PROCESSES, 2 * i + 1) * (correlationS > 0 ? 1 - kept * kept : durationS));
  }
}
