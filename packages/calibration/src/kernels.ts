/** The survey's loops of ../assembly. As WebAssembly they are fast from their first call, which a short command needs. */
import type { Numbers } from "@plumbline/geodesy";
import { WASM_BASE64 } from "./generated/wasm.ts";

// prettier-ignore
type Kernel =
  | "roomStart" | "quantileAbove"
  | "cutBlocks" | "sumUp" | "smallestStep" | "repeatsAnExtreme" | "rescale"
  | "varianceAround" | "deviations" | "medianWhere" | "markSteady" | "markCandidates" | "raiseTo" | "runsOf"
  | "squaredDifferences" | "varianceOver" | "weighUnrest"
  | "rawTurns" | "travelOf" | "weighTurn" | "carryUp";

const MODULE = new WebAssembly.Module(Buffer.from(WASM_BASE64, "base64"));
const NUMBERS_A_PAGE = 8192;
/** Pages that are never written cost nothing. A longer log gets a memory of its own, which is then let go. */
const KEPT_NUMBERS = 2 ** 21;

/** The loops with a memory, which they address in bytes. It never grows: that would slow every typed array. */
export class Room {
  readonly run: Record<Kernel, (...args: number[]) => number>;
  private readonly heap: Float64Array;
  private next = 0;

  private static kept: Room | undefined;

  /** An empty room for so many numbers and a few more, which holds until the next is asked for. */
  static for(numbers: number): Room {
    const room = numbers > KEPT_NUMBERS ? new Room(numbers) : (Room.kept ??= new Room(KEPT_NUMBERS));
    room.next = room.run.roomStart() / 8;
    return room;
  }

  private constructor(numbers: number) {
    const memory = new WebAssembly.Memory({ initial: Math.ceil(numbers / NUMBERS_A_PAGE) + 2 });
    this.run = new WebAssembly.Instance(MODULE, { env: { memory } }).exports as Room["run"];
    this.heap = new Float64Array(memory.buffer);
  }

  /** The address of so many numbers, which hold anything. */
  take(length: number): number {
    return 8 * ((this.next += length) - length);
  }

  /** The address of a copy. */
  put(values: Numbers, address = this.take(values.length)): number {
    this.heap.set(values, address / 8);
    return address;
  }

  view(address: number, length: number): Float64Array {
    return this.heap.subarray(address / 8, address / 8 + length);
  }
}
