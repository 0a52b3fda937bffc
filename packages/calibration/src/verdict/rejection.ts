/** Why a log cannot be trusted, and its likely cause. Every message goes on from "Do not use this calibration." */
import type { Calibration } from "@plumbline/contracts/calibration";
import type { Warning } from "@plumbline/contracts/common";
import { DEG, matScale, mean, MILLI_G, STANDARD_GRAVITY } from "@plumbline/geodesy";
import type { Fitted } from "../estimate/estimator.ts";
import { commonGyroGain, MOST_COMMON_GYRO_SCALE_ERROR } from "../estimate/priors.ts";
import { axesAgree } from "../evidence/poses/gyro-match.ts";
import { SensorModel } from "@plumbline/ekf";
import { axisNames } from "@plumbline/geodesy/axes";
import type { Survey } from "../evidence/poses/survey.ts";

/** No working part is further off its nominal scale than this, on one axis or on all three together. */
const MOST_SCALE_ERROR = 0.3;
/** A gyro's ranges lie within this factor of each other. */
const MOST_RANGE_FACTOR = 20;
const MOST_CROSS_COUPLING = 0.2;
/** Ten times what real sensors leave, unless noise explains it. */
const MOST_GRAVITY_ERROR_MG = 3;
const MOST_CARRIED_ANGLE_DEG = 2.5;
const MOST_GYRO_MISFIT = 0.5;
/** A fit this close leaves no doubt about the gyro's scale. */
const CLOSE_GYRO_MISFIT = 0.15;

const near = (value: number, wanted: number): boolean => Math.abs(Math.log(value / wanted)) < 0.25;
const short = (value: number): number => +value.toPrecision(3);

/** What the rough survey already shows, so that no fit is tried. */
export function rejectionBeforeFit(survey: Survey): Warning | null {
  const { accelGain, gyroGain, gyroMatch, gravityRemoved } = survey;
  if (gravityRemoved)
    return {
      code: "gravity-removed",
      message:
        "The sensor turns, but the accelerometer reads the same in every pose: gravity seems to have been removed already. Record the raw acceleration, not the linear one.",
    };
  const accelFault = wrongAccelScale(accelGain);
  if (accelFault) return accelFault;
  if (gyroMatch === null) return null;
  const scaleFits = Math.abs(gyroGain - 1) < MOST_SCALE_ERROR;
  if (!(gyroMatch.misfit < (scaleFits ? MOST_GYRO_MISFIT : CLOSE_GYRO_MISFIT)))
    return {
      code: "gyro-mismatch",
      message:
        "The gyro does not follow the turns that the accelerometer shows. Check that both come from one recording, that each gyro axis works, and that --columns names the right columns.",
    };
  if (!axesAgree(gyroMatch)) {
    const order = axisNames(gyroMatch.axes).join(", ");
    const swapped = gyroMatch.axes.some(({ source }, axis) => source !== axis);
    return {
      code: swapped ? "swapped-axes" : "mirrored-axis",
      message: `An axis is ${swapped ? "swapped" : "mirrored"}: the accelerometer's x, y, z match the gyro's ${order}. Both triads need the same right-handed axes; correct the logger${swapped ? " or --columns" : ""}.`,
    };
  }
  return scaleFits ? null : wrongGyroScale(gyroGain, survey);
}

export function wrongAccelScale(gain: number): Warning | null {
  if (Math.abs(gain - 1) < MOST_SCALE_ERROR) return null;
  const cure = near(gain, 1 / STANDARD_GRAVITY)
    ? "Its values seem to be in g: try --accel-unit g."
    : "Check --accel-unit, --accel-scale and the sensor's range setting.";
  return {
    code: "wrong-accel-scale",
    message: `The accelerometer reads ${short(gain)} times gravity at rest. ${cure}`,
  };
}

/** Null where the log's own stamps vouch for the rate: the factor is then the gyro's, and the fit takes it in. */
function wrongGyroScale(gain: number, survey: Survey): Warning | null {
  const cause = `The gyro shows ${short(gain)} times the turns that the accelerometer does.`;
  if (near(gain, 1 / DEG) || near(gain, DEG))
    return {
      code: "wrong-gyro-unit",
      message: `${cause} Its unit is wrong: try --gyro-unit ${gain > 1 ? "deg/s" : "rad/s"}.`,
    };
  if (!survey.stamped) return { code: "wrong-rate", message: `${cause} ${rateOrRange(gain, survey)}` };
  if (Math.abs(Math.log(gain)) < Math.log(MOST_RANGE_FACTOR)) return null;
  return { code: "wrong-gyro-scale", message: `${cause} Check --gyro-unit, --gyro-scale and --time-unit.` };
}

export const rateOrRange = (gain: number, { rateHz }: Survey): string =>
  `Either the sample rate is about ${short(rateHz * gain)} Hz, not ${short(rateHz)}, or the gyro's factor is that of another range. The turns cannot tell which: time the log with a clock before you change --rate.`;

/** An axis that no working part has. */
export function implausibleAxis(parameters: Float64Array): Warning | null {
  const model = new SensorModel(parameters);
  for (const [name, gain] of Object.entries({
    accelerometer: model.accelGain,
    gyro: matScale(model.gyroGain, 1 / commonGyroGain(parameters)),
  })) {
    const excess = gain.map((value, i) =>
      i % 4 === 0 ? Math.abs(value - 1) / MOST_SCALE_ERROR : Math.abs(value) / MOST_CROSS_COUPLING,
    );
    const entry = excess.indexOf(Math.max(...excess));
    if (excess[entry] > 1)
      return {
        code: "implausible-axis",
        message: `The ${name}'s ${"xyz"[Math.floor(entry / 3)]} axis is further off than any working part's. It may be broken, mirrored or in another column.`,
      };
  }
  return null;
}

export function poorGravityFit(errorMg: number, noiseMg: number): Warning | null {
  if (errorMg < Math.max(MOST_GRAVITY_ERROR_MG, 4 * noiseMg)) return null;
  return {
    code: "poor-gravity-fit",
    message: `Gravity is still off by ${short(errorMg)} mg RMS after the fit. The sensor may have moved or changed temperature during the poses, or the log may join several sensors. Record it again, warmed up.`,
  };
}

export const NO_FIT: Warning = {
  code: "no-fit",
  message: "No parameters explain this log. Check its columns and units with inspect.",
};

export function rejectionAfterFit(
  survey: Survey,
  { parameters, legs }: Fitted,
  { gravityRmsMg, carriedAngleRmsDeg }: Calibration["fit"],
): Warning | null {
  const gyroGain = commonGyroGain(parameters);
  const noiseMg = Math.sqrt(mean(legs.map(({ pose }) => mean(pose.accelVariance)))) / MILLI_G;
  const fault =
    implausibleAxis(parameters) ??
    (Math.abs(gyroGain - 1) > MOST_COMMON_GYRO_SCALE_ERROR ? wrongGyroScale(gyroGain, survey) : null) ??
    poorGravityFit(gravityRmsMg.after, noiseMg);
  if (fault) return fault;
  const misfits = legs.filter(({ fault }) => fault === "misfit").length + survey.poses.length - legs.length;
  if (
    !(carriedAngleRmsDeg.after < Math.max(MOST_CARRIED_ANGLE_DEG, (8 * noiseMg) / 1000 / DEG)) ||
    misfits > Math.max(3, survey.poses.length / 4)
  )
    return {
      code: "poor-turn-fit",
      message: `The turns do not fit: ${short(carriedAngleRmsDeg.after)}° RMS is left, with ${misfits} more left out. Samples may be missing or wrongly stamped, or the gyro may clip. Log the time with each sample, and turn more slowly.`,
    };
  return null;
}
