/** Whether a recording has what a calibration or a fusion needs. Their own verdicts say how well they went. */
import { PlumblineError } from "@plumbline/contracts/errors";
import { median, quantile } from "@plumbline/geodesy/statistics";
import { DEG } from "@plumbline/geodesy/units";
import { typicalStep } from "./assemble/clock.ts";
import { requireImu } from "./imu.ts";
import { blocksOf, distances } from "./physics/blocks.ts";
import { wasTurned } from "./physics/compass.ts";
import { readsGravity } from "./physics/units.ts";
import type { ImuSeries, Recording } from "./recording.ts";

export interface Readiness {
  ready: boolean;
  reasons: string[];
}

const SLOWEST_RATE_HZ = 4;
const LEAST_POSES = 4;
const BLOCKS_IN_A_POSE = 4;
/** Shares of g, so about radians. */
const STILL_WITHIN = 2.5 * DEG;
const POSES_APART = 30 * DEG;
const SHORTEST_DRIVE_S = 10;
const LEAST_SWEEP_C = 10;
const LEAST_FIXES = 5;

/** How many clearly different ways gravity pointed while it held still, up to `LEAST_POSES`. */
function distinctPoses(xyz: Float64Array, stepS: number): number {
  const blocks = blocksOf(xyz, stepS);
  const { means } = blocks;
  const gravity = median(distances(blocks));
  const apart = (a: number, b: number): number =>
    Math.hypot(
      means[3 * a] - means[3 * b],
      means[3 * a + 1] - means[3 * b + 1],
      means[3 * a + 2] - means[3 * b + 2],
    ) / gravity;
  const poses: number[] = [];
  for (let block = 1, first = 0; block < blocks.count && poses.length < LEAST_POSES; block++) {
    if (apart(block, first) > STILL_WITHIN) first = block;
    if (block - first === BLOCKS_IN_A_POSE - 1 && poses.every((pose) => apart(pose, block) > POSES_APART))
      poses.push(block);
  }
  return poses.length;
}

/** Besides a whole IMU in poses: a compass that was turned, a sweep of temperature, or an accelerometer alone, in poses or a list of them. */
function hasOtherEvidence({ imu, gnss, streams, warnings }: Recording, gravityMps2: number | null): boolean {
  if (warnings.some(({ code }) => code === "ambiguous-unit")) return false;
  if (streams?.mag && !gnss && wasTurned(streams.mag.values)) return true;
  if (!imu?.accel || !readsGravity(gravityMps2 ?? 0)) return false;
  const [coldest, warmest] = [0.02, 0.98].map((share) => quantile(imu.temperatureC ?? [], share));
  if (!gnss && warmest - coldest >= LEAST_SWEEP_C) return true;
  const { xyz } = imu.accel;
  return (
    !imu.gyro &&
    (wasTurned(xyz) || distinctPoses(xyz, imu.timeS ? typicalStep(imu.timeS) : NaN) >= LEAST_POSES)
  );
}

function imuFaults(recording: Recording, gravityMps2: number | null): [ImuSeries | null, string[]] {
  let imu: ImuSeries;
  try {
    imu = requireImu(recording);
  } catch (error) {
    if (error instanceof PlumblineError) return [null, [error.message]];
    throw error;
  }
  const reasons = recording.warnings
    .filter(({ code }) => code === "ambiguous-unit")
    .map(({ message }) => message);
  if (!(typicalStep(imu.timeS) <= 1 / SLOWEST_RATE_HZ))
    reasons.push("The IMU has too few samples a second to follow a turn. Record at 50 Hz or more.");
  if (!readsGravity(gravityMps2 ?? 0))
    reasons.push("The accelerometer does not show gravity. Record it with gravity, or correct --accel-unit.");
  return [imu, reasons];
}

/** For a recording in SI. */
export function readinessOf(
  recording: Recording,
  gravityMps2: number | null,
): { calibration: Readiness; fusion: Readiness } {
  const [imu, faults] = imuFaults(recording, gravityMps2);
  const [calibration, fusion] = [[...faults], [...faults]];
  if (hasOtherEvidence(recording, gravityMps2)) calibration.length = 0;
  else if (imu && faults.length === 0 && distinctPoses(imu.accel.xyz, typicalStep(imu.timeS)) < LEAST_POSES)
    calibration.push(
      "The sensor rests in too few attitudes. Hold it still on each face and some edges, turning it between them.",
    );
  if (imu && imu.timeS[imu.timeS.length - 1] - imu.timeS[0] < SHORTEST_DRIVE_S)
    fusion.push(`The IMU runs for under ${SHORTEST_DRIVE_S} s. Record for longer.`);
  const fixes = recording.gnss?.timeS.length ?? 0;
  const hasRanges = (recording.raw?.observations?.timeS.length ?? 0) >= LEAST_FIXES;
  if (fixes < LEAST_FIXES && hasRanges && recording.raw?.ephemerides.length === 0)
    fusion.push("The raw GNSS measurements have no ephemerides. Add the RINEX navigation file of that day.");
  if (fixes < LEAST_FIXES && !hasRanges)
    fusion.push(`The log has ${fixes === 0 ? "no" : "too few"} GNSS fixes. Add the receiver's file.`);
  const verdict = (reasons: string[]): Readiness => ({ ready: reasons.length === 0, reasons });
  return { calibration: verdict(calibration), fusion: verdict(fusion) };
}
