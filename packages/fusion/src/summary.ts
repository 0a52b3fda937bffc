/** What a fusion found, in the units of its report. */
import type { Warning } from "@plumbline/contracts/common";
import type { FusionSummary } from "@plumbline/contracts/fusion";
import { DEG, eulerFromRotation, matVec, norm, scale, vec3At } from "@plumbline/geodesy";
import type { Trajectory } from "./drive.ts";
import { PRIOR_SIGMA } from "./learn/priors.ts";
import { slowError } from "./aids/gnss/fix-source.ts";
import type { Jump } from "./aids/gnss/recovery.ts";
import { Tally } from "./pass/tally.ts";
import type { Prepared } from "./prepare.ts";
import type { Solution } from "./solve.ts";
import { delayAt, imuTime } from "./survey/clock.ts";
import { PAUSE_S } from "./trajectory.ts";
import { typicalSigma } from "./survey/fix-errors.ts";

const MOST_REJECTED = 0.2;

/** Of a frame that the direction of travel gave, and that no constraint refined. */
const TRAVEL_SIGMA_RAD = 3 * DEG;

type Findings = Omit<
  FusionSummary,
  | "format"
  | "verdict"
  | "message"
  | "selfCheck"
  | "sensorErrors"
  | "coupling"
  | "point"
  | "smoothed"
  | "calibration"
  | "errorsAgainst"
  | "errors"
  | "outages"
  | "outageScore"
  | "warnings"
>;

export function findingsOf(prepared: Prepared, solution: Solution): Findings {
  const { survey, origin } = prepared;
  const { pass, steps, tuning } = solution;
  const { constants, vehicleFromBody, noise } = tuning;
  const [roll, pitch, yaw] = scale(eulerFromRotation(vehicleFromBody), 1 / DEG);
  const { shares } = slowError(noise);
  const fixScales = noise.fixWhite.map((white, axis) => Math.hypot(white, shares[axis]));
  const tallies = new Map([
    ...["gnss", "zupt", "nhc"].map((name) => [name, new Tally()] as const),
    ...pass.tallies,
  ]);
  const mountSigmasRad = constants.mount.sigma.map(
    (sigma) => sigma || (origin.mount === "estimated" ? TRAVEL_SIGMA_RAD : 0),
  );
  const armSigma = origin.leverArm === "assumed" ? PRIOR_SIGMA.leverArm : constants.leverArm.sigma;
  return {
    start: steps.timeS[0],
    end: steps.timeS.at(-1)!,
    gpsWeek: steps.gpsWeek,
    distance: distanceOf(steps),
    alignment: {
      start: prepared.starts[0].parked ? "parked" : "moving",
      headingFoundAt: prepared.starts.find(({ foundS }) => foundS !== null)?.foundS ?? null,
    },
    platform: prepared.platform.name,
    vehicleConstraints: prepared.platform.aids.includes("nhc") && !prepared.leftOut.includes("nhc"),
    aidsLeftOut: prepared.leftOut,
    mountDeg: { roll, pitch, yaw },
    leverArm: matVec(vehicleFromBody, constants.leverArm.value),
    noSlipDistance: origin.noSlipDistance === "assumed" ? 0 : constants.noSlipPoint.value[0],
    ...clockOf(prepared, solution),
    origin,
    sigma: {
      mountDeg: scale([0, ...mountSigmasRad], 1 / DEG),
      leverArm: [0, 1, 2].map((axis) =>
        norm(vec3At(vehicleFromBody, axis).map((share, k) => share * armSigma[k])),
      ),
      noSlipDistance: constants.noSlipPoint.sigma[0],
      gnssDelay: constants.gnssDelay.sigma[0],
    },
    noise: {
      accelDensity: noise.imu.slice(0, 3),
      gyroDensity: noise.imu.slice(3),
      fixSigma: fixScales.map((factor, axis) => factor * typicalSigma(survey.fixes.sigmaNedM, axis)),
      fixSigmaScale: survey.fixes.claimsSigma ? fixScales[0] : null,
    },
    aids: Object.fromEntries(
      [...tallies].map(([name, tally]) => {
        const estimates = pass.plan.aids.find((aid) => aid.name === name)?.estimates?.(constants);
        return [name, { ...tally.statistics(), ...(estimates && { estimates }) }];
      }),
    ) as Findings["aids"],
  };
}

/** The line through the delay at the first row and at the last. */
function clockOf(
  prepared: Prepared,
  { pass, steps, slow, tuning }: Solution,
): Pick<Findings, "gnssDelay" | "gnssDelayRate"> {
  const { clock } = prepared.tuning;
  const [firstS] = steps.timeS;
  const correction = slow.parameters.find(({ name }) => name === "gnssDelay");
  const firstDelayS =
    delayAt(clock, firstS) + (correction && pass.filter.smoother ? correction.estimate[0] : 0);
  const rate =
    correction && pass.gnssS > firstS
      ? (tuning.clock.delayS - firstDelayS) / (pass.gnssS - firstS)
      : clock.rate;
  const { stamps } = prepared.survey;
  if (stamps.rate === 0) return { gnssDelay: firstDelayS, gnssDelayRate: rate };
  return {
    gnssDelay: firstS - imuTime(stamps, firstS - firstDelayS),
    gnssDelayRate: 1 - (1 - rate) * (1 - stamps.rate),
  };
}

function distanceOf({ timeS, velNedMps: vel }: Trajectory): number {
  let distanceM = 0;
  for (let i = 1; i < timeS.length; i++)
    if (timeS[i] - timeS[i - 1] <= PAUSE_S)
      distanceM += (timeS[i] - timeS[i - 1]) * Math.sqrt(vel[3 * i] ** 2 + vel[3 * i + 1] ** 2);
  return distanceM;
}

/** What the user should know before trusting the result. */
export function cautionsOf(
  { survey }: Prepared,
  findings: Findings,
  jumps: readonly Jump[],
  shiftsS: readonly number[],
): Warning[] {
  const { origin, aids } = findings;
  const warnings: Warning[] = [];
  const warn = (code: string, message: string): number => warnings.push({ code, message });
  if (findings.alignment.headingFoundAt === null)
    warn(
      "heading-unknown",
      "Neither the motion nor a compass shows the heading. The position and the tilt hold, but the yaw only counts from its first value.",
    );
  if (!findings.vehicleConstraints)
    warn(
      "constraints-off",
      "The log does not move like a wheeled vehicle, so the non-holonomic constraint is off. Unless a mounting is given, the attitude is the sensor's own.",
    );
  else if (origin.mount === "assumed")
    warn(
      "mount-assumed",
      "The motion does not show which way the sensor faces, so one of its axes is taken to point forward. Give --mount if it does not.",
    );
  if (origin.leverArm === "assumed")
    warn(
      "lever-arm-assumed",
      "The motion has too few turns to show the lever arm, so the antenna is taken to be at the IMU. Give --lever-arm if it is not.",
    );
  if (origin.gnssDelay === "assumed")
    warn(
      "delay-assumed",
      `The motion does not show the offset between the clocks, so ${+findings.gnssDelay.toFixed(3)} s is assumed. Give --gnss-delay if that is wrong.`,
    );
  if (survey.gaps.length > 0) {
    const longest = survey.gaps.reduce((a, b) => (b.toS - b.fromS > a.toS - a.fromS ? b : a));
    const others = survey.gaps.length > 1 ? `, the longest of ${survey.gaps.length} gaps` : "";
    warn(
      "imu-gap",
      `The IMU has no samples for ${(longest.toS - longest.fromS).toFixed(1)} s from its time ${longest.fromS.toFixed(1)}${others}. The trajectory there rests on the fixes alone, and has no rows where they pause too.`,
    );
  }
  if (shiftsS.length > 0)
    warn(
      "sensor-shifted",
      `The sensor shifted in the vehicle at ${shiftsS[0].toFixed(1)} s${shiftsS.length > 1 ? `, the first of ${shiftsS.length} times` : ""}. Its mounting was found anew, and mountDeg is the first one.`,
    );
  const { falseStart, timeS: fixS } = survey.fixes;
  if (falseStart)
    warn(
      "gnss-jump",
      `The fixes jump by ${falseStart.distanceM.toFixed(0)} m at ${fixS[falseStart.fix].toFixed(1)} s and stay there, so the ones before were taken to be wrong.`,
    );
  if (jumps.length > 0) {
    const { distanceM, timeS, followed } = jumps.reduce((a, b) => (b.distanceM > a.distanceM ? b : a));
    const others = jumps.length > 1 ? `, the largest of ${jumps.length} jumps` : "";
    const outcome = followed
      ? "They stay there, so the trajectory follows them after a while"
      : "Those fixes were rejected";
    warn(
      "gnss-jump",
      `The fixes jump by ${distanceM.toFixed(0)} m at ${timeS.toFixed(1)} s${others}, which the IMU did not feel. ${outcome}.`,
    );
  }
  const { used, rejected } = aids.gnss;
  if (rejected > MOST_REJECTED * (used + rejected))
    warn(
      "fixes-rejected",
      `${rejected} of ${used + rejected} fixes disagree with the IMU and were rejected. Check the IMU's units, and any mounting, lever arm or delay that you gave.`,
    );
  return warnings;
}
