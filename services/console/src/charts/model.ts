/** What a line chart is told. */
import type { Colour } from "../shell/theme.ts";
import type { Signal } from "../signal.ts";

export type Range = [from: number, to: number];

export interface Stroke {
  colour: Colour;
  dash?: number[];
  width?: number;
}

export interface Line extends Stroke {
  label: string;
  x: number[];
  /** Points that are not joined, for an angle that wraps around. */
  dotted?: boolean;
  /** Null breaks the line. */
  y: (number | null)[];
}

export interface Band {
  label: string;
  x: number[];
  low: number[];
  high: number[];
}

/** Stretches of the x axis, such as poses or outages. */
export interface Shading {
  label: string;
  ranges: number[][];
  colour: Colour;
  hatched?: boolean;
}

export interface Plot {
  title: string;
  unit: string;
  lines: Line[];
  band?: Band;
  shadings?: Shading[];
  /** Writes each label at its line's end, for lines too dense for dashes to tell apart. */
  labelEnds?: boolean;
  logY?: boolean;
  height?: number;
}

/** What the charts of one stack share. */
export interface XAxis {
  label: string;
  range: Range;
  /** Shown as 0: few people can read Unix seconds. */
  origin?: number;
  log?: boolean;
  cursor: Signal<number | null>;
  /** Told of a stretch that was dragged over, or marked with Enter. */
  onSelect?: (range: Range) => void;
}

const DASHES = [[], [7, 3], [2, 3], [9, 3, 2, 3], [12, 4], [4, 4], [9, 3, 2, 3, 2, 3]];

/** Lines differ in dash as well as in colour. */
export const strokeOf = (index: number): Stroke => ({
  colour: `series-${(index % DASHES.length) + 1}`,
  dash: DASHES[(index + Math.floor(index / DASHES.length)) % DASHES.length],
});

/** The index of the value nearest to `wanted` in an ascending series. */
export function nearest(values: number[], wanted: number): number {
  let [low, high] = [0, values.length - 1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (values[middle] < wanted) low = middle;
    else high = middle;
  }
  return wanted - values[low] <= values[high] - wanted ? low : high;
}

export function extentOf(values: Iterable<number | null>): Range {
  let [least, greatest] = [Infinity, -Infinity];
  for (const value of values) {
    if (value === null) continue;
    least = Math.min(least, value);
    greatest = Math.max(greatest, value);
  }
  return least <= greatest ? [least, greatest] : [0, 1];
}

/** Ends the line wherever two neighbouring points should not be joined. */
export function broken(
  x: number[],
  y: number[],
  breaksBefore: (index: number) => boolean,
): Pick<Line, "x" | "y"> {
  const line: Pick<Line, "x" | "y"> = { x: [], y: [] };
  x.forEach((at, i) => {
    if (i > 0 && breaksBefore(i)) {
      line.x.push((x[i - 1] + at) / 2);
      line.y.push(null);
    }
    line.x.push(at);
    line.y.push(y[i]);
  });
  return line;
}
