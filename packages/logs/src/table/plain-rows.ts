/** Feeds a table to the WebAssembly loop of ../../assembly, a window at a time. Other rows are left to the full parser. */
import { kernel } from "../kernel.ts";
import { CR, LF } from "../text.ts";

const WINDOW_BYTES = kernel.WINDOW_BYTES.value;
const WINDOW = new Uint8Array(kernel.memory.buffer, kernel.WINDOW.value);
const SLOTS = new Int32Array(kernel.memory.buffer, kernel.SLOTS.value);
const GATHERED = new Float64Array(kernel.memory.buffer, kernel.GATHERED.value);

export interface RowShape {
  separator: number;
  /** The decimal mark of every column, or −1. */
  mark: number;
  cells: number;
  /** The cells of each group that is wanted. */
  slots: Int32Array[];
}

/** Only one may be at work at a time, since all share the window. */
export class PlainRows {
  /** Where the row after those of the last `take` starts. */
  stoppedAt = 0;
  private windowStart = 0;
  private windowEnd = 0;

  constructor(
    private readonly bytes: Uint8Array,
    private readonly shape: RowShape,
  ) {}

  /** Writes the plain rows from `at` on into each group's output from row `first`, and returns how many there were. */
  take(at: number, outputs: Float64Array[], first: number, mostRows: number): number {
    const { separator, mark, cells, slots } = this.shape;
    let taken = 0;
    this.stoppedAt = at;
    if (cells > kernel.MOST_CELLS.value || slots.some(({ length }) => length > cells)) return 0;
    while (this.stoppedAt < this.windowEnd || this.moveWindow(this.stoppedAt)) {
      const rows = kernel.parseRows(
        this.stoppedAt - this.windowStart,
        separator,
        mark,
        cells,
        mostRows - taken,
      );
      for (let group = 0; group < slots.length && rows > 0; group++) {
        const width = slots[group].length;
        SLOTS.set(slots[group]);
        kernel.gather(rows, cells, width);
        outputs[group].set(GATHERED.subarray(0, rows * width), (first + taken) * width);
      }
      taken += rows;
      this.stoppedAt = this.windowStart + kernel.stoppedAt();
      if (this.stoppedAt < this.windowEnd) break;
    }
    return taken;
  }

  /** False if no whole line fits. A window never ends inside a line break. */
  private moveWindow(start: number): boolean {
    const { bytes } = this;
    const isBreak = (at: number): boolean => bytes[at] === LF || bytes[at] === CR;
    let end = Math.min(bytes.length, start + WINDOW_BYTES);
    if (end < bytes.length) while (end > start && (!isBreak(end - 1) || isBreak(end))) end--;
    WINDOW.set(bytes.subarray(start, end));
    WINDOW[end - start] = 0;
    this.windowStart = start;
    this.windowEnd = end;
    return end > start;
  }
}
