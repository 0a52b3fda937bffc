import { displaced } from "@plumbline/geodesy";
import type { Geodetic, Numbers } from "@plumbline/geodesy";
import { pickRows as pickNumbers } from "@plumbline/logs/assemble/rows";
import type { GnssSeries } from "@plumbline/logs/recording";

export const positionAt = ({ latRad, lonRad, heightM }: GnssSeries, i: number): Geodetic => ({
  latRad: latRad[i],
  lonRad: lonRad[i],
  heightM: heightM[i],
});

export function indicesWhere(count: number, keep: (index: number) => boolean): number[] {
  const indices: number[] = [];
  for (let i = 0; i < count; i++) if (keep(i)) indices.push(i);
  return indices;
}

/** The chosen rows of a series that has `width` numbers a row. */
export const pick = (values: Float64Array, rows: readonly number[], width = 1): Float64Array =>
  pickNumbers(values, width, rows);

function mapSeries<Series extends GnssSeries>(
  series: Series,
  change: (values: Float64Array, width: number) => Float64Array,
): Series {
  const entries = Object.entries(series).map(([key, values]: [string, unknown]) => [
    key,
    values instanceof Float64Array ? change(values, values.length / series.timeS.length || 1) : values,
  ]);
  return Object.fromEntries(entries) as Series;
}

export const pickRows = <Series extends GnssSeries>(series: Series, rows: readonly number[]): Series =>
  mapSeries(series, (values, width) => pick(values, rows, width));

export const rowsFrom = <Series extends GnssSeries>(series: Series, first: number): Series =>
  mapSeries(series, (values, width) => values.subarray(width * first));

/** The median of the steps between ascending times, from a sample of them. */
export function typicalStep(timeS: Float64Array): number {
  const stride = Math.ceil(timeS.length / 1000);
  const steps: number[] = [];
  for (let i = 1; i < timeS.length; i += stride) steps.push(timeS[i] - timeS[i - 1]);
  return steps.sort((a, b) => a - b)[steps.length >> 1];
}

/** The rows of both, in order of time. */
export function joinRows<Series extends GnssSeries>(a: Series, b: Series): Series {
  const entries = Object.entries(a).map(([key, values]: [string, unknown]) => {
    if (!(values instanceof Float64Array)) return [key, values];
    const more = b[key as keyof Series] as Float64Array;
    const both = new Float64Array(values.length + more.length);
    both.set(values);
    both.set(more, values.length);
    return [key, both];
  });
  const joined = Object.fromEntries(entries) as Series;
  return pickRows(
    joined,
    [...joined.timeS.keys()].sort((i, k) => joined.timeS[i] - joined.timeS[k]),
  );
}

export function moveRow(series: GnssSeries, row: number, shiftNedM: Numbers): void {
  ({
    latRad: series.latRad[row],
    lonRad: series.lonRad[row],
    heightM: series.heightM[row],
  } = displaced(positionAt(series, row), shiftNedM));
}
