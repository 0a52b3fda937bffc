/** A route as the vehicle's speed and attitude over time. Attitude changes with distance, as it does on a road. */
import type { DriveStep, Route } from "@plumbline/contracts/simulation";
import { clamp, lowerBound } from "@plumbline/geodesy/statistics";
import { DEG, STANDARD_GRAVITY } from "@plumbline/geodesy/units";
import { ramp } from "./ramp.ts";
import type { Course } from "./ramp.ts";
import { impossible } from "./scenario.ts";

/** The time over which the pedals and the wheel are eased in and out. */
const EASE_S = 2;
const LEAST_RADIUS_M = 2;
const MOST_ACCEL_MPS2 = 1.5 * STANDARD_GRAVITY;
/** An uneven road, as two waves in roll and two in pitch. */
const ROLL_WAVES_M = [7.3, 19];
const PITCH_WAVES_M = [11, 29];

export interface Driving {
  speedMps: number;
  accelMps2: number;
  roll: Course;
  pitch: Course;
  yaw: Course;
}

export interface RouteProfile {
  durationS: number;
  stops: [number, number][];
  drivingAt: (timeS: number) => Driving;
}

/** Where a step starts or ends. */
interface Waypoint {
  timeS: number;
  alongM: number;
  speedMps: number;
  rollRad: number;
  pitchRad: number;
  yawRad: number;
}

export function routeProfile({ steps, headingDeg = 0, speed = 0, roughnessDeg = 0 }: Route): RouteProfile {
  const points: Waypoint[] = [
    { timeS: 0, alongM: 0, speedMps: speed, rollRad: 0, pitchRad: 0, yawRad: headingDeg * DEG },
  ];
  const stops: [number, number][] = [];
  steps.forEach((step, i) => {
    const [from, to] = [points[i], endOf(step, points[i])];
    const fault = faultOf(step, from, to);
    if (fault) throw impossible(`Step ${i + 1} ${fault}.`, "motion");
    if (from.speedMps === 0 && to.speedMps === 0) stops.push([from.timeS, to.timeS]);
    points.push(to);
  });
  const timesS = Float64Array.from(points, ({ timeS }) => timeS);
  const drivingAt = (timeS: number): Driving => {
    const end = clamp(lowerBound(timesS, timeS), 1, steps.length);
    return between(points[end - 1], points[end], timeS, roughnessDeg * DEG);
  };
  return { durationS: timesS[steps.length], stops, drivingAt };
}

function endOf(
  { stop, seconds = stop ?? 0, speed, turnDeg = 0, slopeDeg, bankDeg }: DriveStep,
  from: Waypoint,
): Waypoint {
  const speedMps = speed ?? from.speedMps;
  return {
    timeS: from.timeS + seconds,
    alongM: from.alongM + (seconds * (from.speedMps + speedMps)) / 2,
    speedMps,
    rollRad: bankDeg === undefined ? from.rollRad : bankDeg * DEG,
    pitchRad: slopeDeg === undefined ? from.pitchRad : slopeDeg * DEG,
    yawRad: from.yawRad + turnDeg * DEG,
  };
}

/** Why no road vehicle could take this step, if none could. */
function faultOf(step: DriveStep, from: Waypoint, to: Waypoint): string | undefined {
  if (step.stop !== undefined && Object.keys(step).length > 1)
    return 'is a "stop", which takes no other field';
  if (step.stop !== undefined && from.speedMps !== 0)
    return `stops while at ${from.speedMps} m/s. Brake first, with a step such as {"seconds": 6, "speed": 0}`;
  if (to.timeS === from.timeS) return 'takes no time. Give it "seconds", or make it a "stop"';
  if (from.speedMps * to.speedMps < 0)
    return "changes between forward and reverse. Brake to 0 in a step before it";
  const lengthM = Math.abs(to.alongM - from.alongM);
  const turnRad = Math.hypot(to.rollRad - from.rollRad, to.pitchRad - from.pitchRad, to.yawRad - from.yawRad);
  if (turnRad * LEAST_RADIUS_M > lengthM)
    return `turns ${(turnRad / DEG).toFixed(0)}° within ${lengthM.toFixed(1)} m, on a radius under ${LEAST_RADIUS_M} m. Give it more speed or time`;
  const peakMps2 = Math.max(
    ...[0.2, 0.35, 0.5, 0.65, 0.8].map((share) => {
      const { speedMps, accelMps2, pitch, yaw } = between(
        from,
        to,
        from.timeS + share * (to.timeS - from.timeS),
        0,
      );
      return Math.hypot(accelMps2, speedMps * yaw.rate, speedMps * pitch.rate);
    }),
  );
  if (peakMps2 > MOST_ACCEL_MPS2)
    return `needs ${(peakMps2 / STANDARD_GRAVITY).toFixed(1)} g, which no tyre holds. Give it more time`;
  return undefined;
}

function between(from: Waypoint, to: Waypoint, timeS: number, roughnessRad: number): Driving {
  const seconds = to.timeS - from.timeS;
  const share = clamp((timeS - from.timeS) / seconds, 0, 1);
  const edge = Math.min(0.5, EASE_S / seconds);
  const gainMps = to.speedMps - from.speedMps;
  const pedal = ramp(share, edge);
  const speedMps = from.speedMps + gainMps * pedal.value;
  const accelMps2 = (gainMps * pedal.rate) / seconds;
  const coveredM = seconds * (from.speedMps * share + gainMps * pedal.area);
  const lengthM = to.alongM - from.alongM || 1;
  const wheel = ramp(clamp(coveredM / lengthM, 0, 1), edge);

  const angle = (fromRad: number, toRad: number, wavesM: number[]): Course => {
    let value = fromRad + (toRad - fromRad) * wheel.value;
    let perM = ((toRad - fromRad) * wheel.rate) / lengthM;
    let perM2 = ((toRad - fromRad) * wheel.accel) / (lengthM * lengthM);
    for (let i = 0; roughnessRad > 0 && i < wavesM.length; i++) {
      const wavenumber = (2 * Math.PI) / wavesM[i];
      const phase = wavenumber * (from.alongM + coveredM);
      const height = roughnessRad * Math.sin(phase);
      value += height;
      perM += roughnessRad * wavenumber * Math.cos(phase);
      perM2 -= wavenumber * wavenumber * height;
    }
    return { value, rate: perM * speedMps, accel: perM2 * speedMps * speedMps + perM * accelMps2 };
  };
  return {
    speedMps,
    accelMps2,
    roll: angle(from.rollRad, to.rollRad, ROLL_WAVES_M),
    pitch: angle(from.pitchRad, to.pitchRad, PITCH_WAVES_M),
    yaw: angle(from.yawRad, to.yawRad, []),
  };
}
