/** The WebAssembly SIMD loops of ../assembly, in which the filter and the smoother spend their time. */
import { WASM_BASE64 } from "./generated/wasm.ts";

// prettier-ignore
type Region =
  | "BLOCKS" | "DRIVES" | "INTEGRALS" | "PROCESSES" | "DECAY"
  | "TIMES" | "ACCEL" | "GYRO" | "EARTH" | "POSITION" | "VELOCITY" | "NED_FROM_BODY" | "SENSOR"
  | "END" | "DENSITIES" | "CHAIN"
  | "MEAN" | "PLAIN_COVARIANCE" | "JACOBIAN" | "ENTRIES" | "ROW_VARIANCES"
  | "TRAVEL" | "POSE_ROWS" | "POSE_SCORES"
  | "MEASUREMENT" | "LOG_LIKELIHOOD" | "FED_BACK" | "POINT" | "POINT_FRAME" | "POINT_BLOCKS" | "POINT_POSE"
  | "PAGE" | "CORRECTIONS" | "VARIANCE_DROPS" | "CHANNEL_EVIDENCE" | "STATE_EVIDENCE" | "SLOT_EVIDENCE" | "RESOLVED";

type Limit = "MOST_STATES" | "MOST_ROWS" | "MOST_SLOTS" | "PAGE_LENGTH" | "WINDOW_SAMPLES";

interface Exports extends Record<Region | Limit, { value: number }> {
  memory: WebAssembly.Memory;
  setSizes(size: number, navigationSize: number, drivingSize: number): void;
  setDynamics(integrals: number): void;
  mechanize(next: number, count: number, startS: number, untilS: number): number;
  extendChain(): void;
  propagateChain(): void;
  propagate(weighsChannels: number): void;

  clearErrors(): void;
  exportCovariance(): void;
  setCovariance(i: number, j: number, value: number): void;
  addVariance(state: number, variance: number): void;
  forget(state: number, variance: number): void;
  stateVariance(state: number): number;

  lookAtPoint(variances: number): void;
  gatherRows(rows: number, length: number): void;
  pickState(row: number, state: number): void;
  weighRows(rows: number): void;
  measure(rows: number, firstSlot: number, gateSigma: number, rejectSigma: number): number;
  weighLoneRow(count: number): number;
  updateByLoneRow(count: number, residual: number, variance: number): void;

  chainWindow(count: number, stepS: number): void;
  turnWindow(count: number): void;
  observePose(gravity: number, rate: number, attitude: number, velocity: number, angle: number): void;

  startTape(): void;
  recordRestart(state: number): void;
  recordProbe(id: number, rows: number, variances: number): void;
  endPage(): void;
  startSweep(): void;
  sweepPage(used: number): void;
}

const MODULE = new WebAssembly.Module(Buffer.from(WASM_BASE64, "base64"));

/**
 * The loops with a memory of their own, which holds one filter and its smoother. A new one costs a tenth of a
 * millisecond, so a hot loop may hand on that of a filter which it has done with.
 */
export class Kernels {
  /** The smoother's ends of the two calls that the loops make. */
  listener?: { takePage(used: number): void; answer(id: number): void };
  /** Hot code goes through `call`, since V8 compiles a plain call for one instance and starts over at the next. */
  readonly run = new WebAssembly.Instance(MODULE, {
    tape: { takePage: (used: number) => this.listener!.takePage(used) },
    smoother: { answer: (id: number) => this.listener!.answer(id) },
  }).exports as unknown as Exports;
  private readonly buffer = this.run.memory.buffer;

  /** A view of the memory, which never grows. It runs to the memory's end unless a length is given. */
  region(name: Region, length?: number): Float64Array {
    return new Float64Array(this.buffer, this.run[name].value, length);
  }

  integers(name: Region): Int32Array {
    return new Int32Array(this.buffer, this.run[name].value);
  }
}

const { run } = new Kernels();
export const MOST_STATES = run.MOST_STATES.value;
/** Of one measurement or probe. */
export const MOST_ROWS = run.MOST_ROWS.value;
export const MOST_SLOTS = run.MOST_SLOTS.value;
export const WINDOW_SAMPLES = run.WINDOW_SAMPLES.value;
/** A page of the smoother's tape fits the kernels' memory, and the processor's cache. */
export const PAGE_LENGTH = run.PAGE_LENGTH.value;
