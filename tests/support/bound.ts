import { PARAMETERS } from "@plumbline/contracts/parameters";

/**
 * For each parameter, in the unit of `PARAMETERS`: the information bound of the three-axis routine (its linear
 * covariance), and the residual deviation over 1,000 runs in tables 5.3 and 5.4 of Yaman (2017).
 */
export const BOUND_AND_THESIS = {
  automotive: {
    "accel.bias.x": [0.0542, 0.092],
    "accel.bias.y": [0.0534, 0.345],
    "accel.bias.z": [0.0527, 0.412],
    "accel.matrix.xx": [69.7, 141.72],
    "accel.matrix.yy": [66.9, 255.85],
    "accel.matrix.zz": [63.9, 283.44],
    "accel.matrix.xy": [0.139, 0.0553],
    "accel.matrix.xz": [0.138, 0.1648],
    "accel.matrix.yz": [0.122, 0.0914],
    "gyro.bias.x": [1.6, 3.787],
    "gyro.bias.y": [1.57, 4.768],
    "gyro.bias.z": [1.57, 3.68],
    "gyro.matrix.xx": [70, 248.85],
    "gyro.matrix.yy": [77.1, 276.08],
    "gyro.matrix.zz": [76.3, 237.11],
    "gyro.matrix.xy": [0.149, 0.2262],
    "gyro.matrix.xz": [0.148, 0.2659],
    "gyro.matrix.yx": [0.179, 0.3864],
    "gyro.matrix.yz": [0.128, 0.3231],
    "gyro.matrix.zx": [0.169, 0.3022],
    "gyro.matrix.zy": [0.164, 0.2313],
    "gyro.gSensitivity.xx": [2.64, 5.645],
    "gyro.gSensitivity.xy": [2.61, 3.65],
    "gyro.gSensitivity.xz": [2.53, 3.56],
    "gyro.gSensitivity.yx": [2.72, 2.984],
    "gyro.gSensitivity.yy": [2.49, 7.297],
    "gyro.gSensitivity.yz": [2.51, 4.206],
    "gyro.gSensitivity.zx": [2.72, 2.587],
    "gyro.gSensitivity.zy": [2.6, 3.728],
    "gyro.gSensitivity.zz": [2.39, 7.732],
  },
  tactical: {
    "accel.bias.x": [0.00265, 0.0036],
    "accel.bias.y": [0.00252, 0.0038],
    "accel.bias.z": [0.00244, 0.0035],
    "accel.matrix.xx": [3.13, 4.273],
    "accel.matrix.yy": [2.94, 4.446],
    "accel.matrix.zz": [2.8, 4.067],
    "accel.matrix.xy": [0.00746, 0.0076],
    "accel.matrix.xz": [0.00746, 0.0122],
    "accel.matrix.yz": [0.00728, 0.0197],
    "gyro.bias.x": [0.359, 0.2329],
    "gyro.bias.y": [0.359, 0.4874],
    "gyro.bias.z": [0.356, 0.2417],
    "gyro.matrix.xx": [12.4, 17.744],
    "gyro.matrix.yy": [17.2, 28.165],
    "gyro.matrix.zz": [17.2, 18.821],
    "gyro.matrix.xy": [0.0245, 0.0205],
    "gyro.matrix.xz": [0.0245, 0.0235],
    "gyro.matrix.yx": [0.0214, 0.0382],
    "gyro.matrix.yz": [0.0243, 0.0371],
    "gyro.matrix.zx": [0.0212, 0.025],
    "gyro.matrix.zy": [0.0253, 0.021],
  },
};

export const geometricMean = (values) =>
  Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);

/** A study's rows in the field's units, each beside its bound and the thesis's figure. */
export function againstBound({ grade, parameters }) {
  return parameters.flatMap(({ name, mean, std, sigma }, i) => {
    const { unit, siPerUnit: si } = PARAMETERS[i];
    const [bound, thesis] = BOUND_AND_THESIS[grade][name] ?? [];
    return bound ? [{ name, unit, mean: mean / si, std: std / si, sigma: sigma / si, bound, thesis }] : [];
  });
}
