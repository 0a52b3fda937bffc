/** The 30 error parameters: their names, their order and the units in which the field quotes them. */
import { DEG_PER_HOUR, DEG_PER_HOUR_PER_G, MILLI_G, MRAD, PPM } from "@plumbline/geodesy/units";

/** In the filter's order. */
export const PARAMETER_GROUPS = {
  accelBias: {
    label: "Accel bias",
    path: "accel.bias",
    axes: ["x", "y", "z"],
    unit: "mg",
    siPerUnit: MILLI_G,
  },
  accelScale: {
    label: "Accel scale",
    path: "accel.matrix",
    axes: ["xx", "yy", "zz"],
    unit: "ppm",
    siPerUnit: PPM,
  },
  accelCross: {
    label: "Accel cross-coupling",
    path: "accel.matrix",
    axes: ["xy", "xz", "yz"],
    unit: "mrad",
    siPerUnit: MRAD,
  },
  gyroBias: {
    label: "Gyro bias",
    path: "gyro.bias",
    axes: ["x", "y", "z"],
    unit: "°/h",
    siPerUnit: DEG_PER_HOUR,
  },
  gyroScale: {
    label: "Gyro scale",
    path: "gyro.matrix",
    axes: ["xx", "yy", "zz"],
    unit: "ppm",
    siPerUnit: PPM,
  },
  gyroCross: {
    label: "Gyro cross-coupling",
    path: "gyro.matrix",
    axes: ["xy", "xz", "yx", "yz", "zx", "zy"],
    unit: "mrad",
    siPerUnit: MRAD,
  },
  gSensitivity: {
    label: "Gyro g-sensitivity",
    path: "gyro.gSensitivity",
    axes: ["xx", "xy", "xz", "yx", "yy", "yz", "zx", "zy", "zz"],
    unit: "°/h/g",
    siPerUnit: DEG_PER_HOUR_PER_G,
  },
} as const;
export type ParameterGroup = keyof typeof PARAMETER_GROUPS;

export interface Parameter {
  /** Such as `gyro.matrix.xy`. */
  name: string;
  group: ParameterGroup;
  axes: string;
  unit: string;
  siPerUnit: number;
}

export const PARAMETERS: readonly Parameter[] = (Object.keys(PARAMETER_GROUPS) as ParameterGroup[]).flatMap(
  (group) => {
    const { path, axes, unit, siPerUnit } = PARAMETER_GROUPS[group];
    return axes.map((axes) => ({ name: `${path}.${axes}`, group, axes, unit, siPerUnit }));
  },
);

/** The parameters as a calibration document nests them. */
export interface NestedParameters {
  accel: { bias: number[]; matrix: number[][] };
  gyro: { bias: number[]; matrix: number[][]; gSensitivity: number[][] };
}

type PartlyNested = { [Triad in keyof NestedParameters]?: Partial<NestedParameters[Triad]> };
type Fields = Partial<Record<string, number[] | number[][]>>;

/** The array that holds a parameter, if the document has it, and the index there. */
function locate(nested: PartlyNested, { name }: Parameter): [number[] | undefined, number] {
  const [triad, field, axes] = name.split(".");
  const [row, col] = [...axes].map((axis) => "xyz".indexOf(axis));
  const held = (nested[triad as keyof PartlyNested] as Fields | undefined)?.[field];
  return axes.length === 1 ? [held as number[] | undefined, row] : [held?.[row] as number[] | undefined, col];
}

/** The 30 values in the order of `PARAMETERS`. What the document leaves out is taken from `fallback`, or is 0. */
export function flattenParameters(nested: PartlyNested, fallback?: ArrayLike<number>): number[] {
  return PARAMETERS.map((parameter, i) => {
    const [values, index] = locate(nested, parameter);
    return values?.[index] ?? fallback?.[i] ?? 0;
  });
}

/** The σ of the 30 values, likewise. */
export function flattenSigmas(
  { accel, gyro }: { accel: { sigma?: PartlyNested["accel"] }; gyro: { sigma?: PartlyNested["gyro"] } },
  fallback?: ArrayLike<number>,
): number[] {
  return flattenParameters({ accel: accel.sigma, gyro: gyro.sigma }, fallback);
}

export function nestParameters(flat: ArrayLike<number>): NestedParameters {
  const zeros = (): number[] => [0, 0, 0];
  const rows = (): number[][] => [zeros(), zeros(), zeros()];
  const nested = {
    accel: { bias: zeros(), matrix: rows() },
    gyro: { bias: zeros(), matrix: rows(), gSensitivity: rows() },
  };
  PARAMETERS.forEach((parameter, i) => {
    const [values, index] = locate(nested, parameter);
    values![index] = flat[i];
  });
  return nested;
}
