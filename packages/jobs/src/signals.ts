import type { Signals, SignalsWindow } from "@plumbline/contracts/routes/signals";
import { DEG, lowerBound } from "@plumbline/geodesy";
import type { GnssSeries, LoggedImu, Recording, Triad } from "@plumbline/logs/recording";

const DEFAULT_POINTS = 2000;

/** The rows from `first` up to but not including `end`. */
type Stretch = readonly [first: number, end: number];

/** Each becomes two rows, or one if it has only one. */
function stretchesOf([first, end]: Stretch, points: number): Stretch[] {
  const rows = Math.max(0, end - first);
  const count = rows <= points ? rows : Math.floor(points / 2);
  const edge = (i: number): number => first + Math.floor((i * rows) / count);
  return Array.from({ length: count }, (_, i) => [edge(i), edge(i + 1)]);
}

/** One axis's least and greatest value in a stretch, in the order in which they came. */
function extremes(xyz: Float64Array, axis: number, [first, end]: Stretch): number[] {
  let least = 3 * first + axis;
  let greatest = least;
  for (let i = least + 3; i < 3 * end; i += 3) {
    if (xyz[i] < xyz[least]) least = i;
    if (xyz[i] > xyz[greatest]) greatest = i;
  }
  return end - first === 1 ? [xyz[least]] : [xyz[Math.min(least, greatest)], xyz[Math.max(least, greatest)]];
}

function thinImu(imu: LoggedImu, window: SignalsWindow): Signals["imu"] {
  const { from = -Infinity, to = Infinity, points = DEFAULT_POINTS } = window;
  const time = imu.timeS ?? Float64Array.from({ length: imu.samples }, (_, row) => row);
  const first = lowerBound(time, from);
  const atEnd = lowerBound(time, to);
  const end = time[atEnd] === to ? atEnd + 1 : atEnd;
  const stretches = stretchesOf([first, end], points);

  function thinTriad(triad: Triad | null, siUnit: string): NonNullable<Signals["imu"]>["accel"] {
    if (!triad) return null;
    const [x, y, z] = [0, 1, 2].map((axis) => stretches.flatMap((rows) => extremes(triad.xyz, axis, rows)));
    return { unit: triad.siPerFileUnit === null ? "counts" : siUnit, x, y, z };
  }
  return {
    samples: Math.max(0, end - first),
    timeUnit: imu.timeS ? "s" : "row",
    time: stretches.flatMap(([from, to]) => (to - from === 1 ? [time[from]] : [time[from], time[to - 1]])),
    accel: thinTriad(imu.accel, "m/s^2"),
    gyro: thinTriad(imu.gyro, "rad/s"),
  };
}

function thinFixes(gnss: GnssSeries, { points = DEFAULT_POINTS }: SignalsWindow): Signals["gnss"] {
  const step = Math.ceil(gnss.timeS.length / points);
  const picked = (values: Float64Array, unit = 1): number[] =>
    Array.from(
      values.filter((_, row) => row % step === 0),
      (value) => value / unit,
    );
  return {
    time: picked(gnss.timeS),
    lat: picked(gnss.latRad, DEG),
    lon: picked(gnss.lonRad, DEG),
    height: picked(gnss.heightM),
  };
}

export const thinSignals = ({ imu, gnss }: Recording, window: SignalsWindow): Signals => ({
  imu: imu && thinImu(imu, window),
  gnss: gnss && thinFixes(gnss, window),
});
