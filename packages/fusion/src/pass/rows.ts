import type { Mat3 } from "@plumbline/geodesy";

/** A table of numbers that grows by rows. */
export class Rows {
  count = 0;
  values = new Float64Array(1 << 14);

  constructor(readonly width: number) {}

  /** Adds a row and gives its first index. It may replace `values`. */
  add(): number {
    if ((this.count + 1) * this.width > this.values.length) {
      const larger = new Float64Array(2 * this.values.length);
      larger.set(this.values);
      this.values = larger;
    }
    return this.width * this.count++;
  }

  column(index: number): Float64Array {
    const column = new Float64Array(this.count);
    for (let i = 0; i < this.count; i++) column[i] = this.values[i * this.width + index];
    return column;
  }

  /** Nine columns of one row. */
  matrix(row: number, first: number): Mat3 {
    const { values: v } = this;
    const i = row * this.width + first;
    return [v[i], v[i + 1], v[i + 2], v[i + 3], v[i + 4], v[i + 5], v[i + 6], v[i + 7], v[i + 8]];
  }
}

/** The difference of two large variances is only as exact as their rounding. */
export const lessened = (variance: number, drop: number): number =>
  Math.max(variance - drop, 1e-12 * variance);
