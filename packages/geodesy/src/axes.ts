/** The ways in which one triad's axes can be another's, swapped and mirrored. */
import { mat3 } from "./vectors.ts";
import type { Mat3 } from "./vectors.ts";

/** For x, y and z in turn: the other triad's axis, and its sign. */
export type Axes = { source: number; sign: number }[];

/** All 48, the plain one first. */
export const ALL_AXES: Axes[] = ["012", "021", "102", "120", "201", "210"].flatMap((order) =>
  [0, 1, 2, 3, 4, 5, 6, 7].map((signs) =>
    [...order].map((source, axis) => ({ source: +source, sign: signs & (1 << axis) ? -1 : 1 })),
  ),
);

export const axisNames = (axes: Axes): string[] =>
  axes.map(({ source, sign }) => `${sign < 0 ? "-" : ""}${"xyz"[source]}`);

/** The same as matrices, which take the other triad's vectors to this one's. */
export const AXES_MATRICES: Mat3[] = ALL_AXES.map((axes) =>
  mat3(axes.flatMap(({ source, sign }) => [0, 0, 0].with(source, sign))),
);
