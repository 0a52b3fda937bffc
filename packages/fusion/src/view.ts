import type { DriveView, DriveViewQuery } from "@plumbline/contracts/trajectory";
import { DEG } from "@plumbline/geodesy";
import type { Drive, Places } from "./drive.ts";
import { rowsWithin } from "./trajectory.ts";

const DEFAULT_POINTS = 2000;

type Column = (row: number) => number;
type Thinned<Columns> = { time: number[] } & Record<keyof Columns, number[]>;

/** The series of a drive between two times, thinned for plotting. */
export function viewDrive(
  { trajectory, fixes, errors, sensorErrors }: Drive,
  query: DriveViewQuery = {},
): DriveView {
  const thin = <Columns extends Record<string, Column>>(
    timeS: Float64Array,
    columns: Columns,
  ): Thinned<Columns> => {
    const rows = rowsWithExtremes(timeS, Object.values(columns), query);
    const named = Object.entries(columns).map(([name, column]) => [name, rows.map(column)]);
    return { time: rows.map((i) => timeS[i]), ...Object.fromEntries(named) } as Thinned<Columns>;
  };
  const place = ({ latRad, lonRad }: Places): Record<"lat" | "lon", Column> => ({
    lat: (i) => latRad[i] / DEG,
    lon: (i) => lonRad[i] / DEG,
  });
  const horizontal =
    (ned: Float64Array): Column =>
    (i) =>
      Math.hypot(ned[3 * i], ned[3 * i + 1]);
  const sigmas = (ned: Float64Array): Record<"sigmaHorizontal" | "sigmaVertical", Column> => ({
    sigmaHorizontal: horizontal(ned),
    sigmaVertical: (i) => ned[3 * i + 2],
  });
  const angle =
    (axis: number): Column =>
    (i) =>
      trajectory.eulerRad[3 * i + axis] / DEG;
  const sensorRows = rowsWithExtremes(
    sensorErrors.timeS,
    sensorErrors.parameters.map(
      ({ estimate }) =>
        (i) =>
          estimate[i],
    ),
    query,
  );
  return {
    track: thin(trajectory.timeS, {
      ...place(trajectory),
      height: (i) => trajectory.heightM[i],
      speed: horizontal(trajectory.velNedMps),
      rollDeg: angle(0),
      pitchDeg: angle(1),
      yawDeg: angle(2),
      ...sigmas(trajectory.sigmaNedM),
    }),
    fixes: {
      used: thin(fixes.used.timeS, place(fixes.used)),
      rejected: thin(fixes.rejected.timeS, place(fixes.rejected)),
      withheld: thin(fixes.withheld.timeS, place(fixes.withheld)),
    },
    errors:
      errors &&
      thin(errors.timeS, {
        horizontal: horizontal(errors.errorNedM),
        vertical: (i) => -errors.errorNedM[3 * i + 2],
        ...sigmas(errors.sigmaNedM),
      }),
    sensorErrors: {
      time: sensorRows.map((i) => sensorErrors.timeS[i]),
      parameters: sensorErrors.parameters.map(({ name, estimate, sigma }) => ({
        name,
        estimate: sensorRows.map((i) => estimate[i]),
        sigma: sensorRows.map((i) => sigma[i]),
      })),
    },
  };
}

/** Half of the rows are evenly spaced. The others hold each column's least and greatest value in each stretch. */
function rowsWithExtremes(
  timeS: Float64Array,
  columns: Column[],
  { from = -Infinity, to = Infinity, points = DEFAULT_POINTS }: DriveViewQuery,
): number[] {
  const [first, end] = rowsWithin(timeS, [from, to]);
  const count = end - first;
  if (count <= points) return Array.from({ length: Math.max(0, count) }, (_, i) => first + i);
  const rows = new Set([end - 1]);
  for (let i = first; i < end; i += Math.ceil((2 * count) / points)) rows.add(i);
  const stretch = Math.ceil((4 * columns.length * count) / points);
  for (const column of columns)
    for (let start = first; start < end; start += stretch) {
      let [lowest, highest, least, greatest] = [start, start, Infinity, -Infinity];
      for (let i = start; i < Math.min(end, start + stretch); i++) {
        const value = column(i);
        if (value < least) [lowest, least] = [i, value];
        if (value > greatest) [highest, greatest] = [i, value];
      }
      rows.add(lowest).add(highest);
    }
  return [...rows].sort((a, b) => a - b);
}
