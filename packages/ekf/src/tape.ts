import { PAGE_LENGTH } from "./kernels.ts";

let spare = new WeakRef<ArrayBufferLike[]>([]);

/**
 * New memory costs as much as the filter's work on it, so tapes hand theirs on. A weak reference holds it for as long
 * as one computation runs without a pause, and no longer.
 */
function spareMemory(): ArrayBufferLike[] {
  if (!spare.deref()) spare = new WeakRef([]);
  return spare.deref()!;
}

/** The pages that the kernels have filled for the smoother: added in order, and dropped from the first. */
export class Tape {
  readonly pages: Float64Array[] = [];
  private dropped = 0;

  get bytes(): number {
    return 8 * PAGE_LENGTH * this.pages.length;
  }

  /** The number of the page that is being written. */
  get page(): number {
    return this.dropped + this.pages.length;
  }

  add(numbers: Float64Array): void {
    const page = new Float64Array(spareMemory().pop() ?? new ArrayBuffer(8 * PAGE_LENGTH), 0, numbers.length);
    page.set(numbers);
    this.pages.push(page);
  }

  dropBefore(page: number): void {
    const dropped = this.pages.splice(0, page - this.dropped);
    this.dropped += dropped.length;
    spareMemory().push(...dropped.map(({ buffer }) => buffer));
  }
}
