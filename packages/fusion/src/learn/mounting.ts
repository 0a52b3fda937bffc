/** The vehicle's frame, from how the sensor moves. */
import {
  add,
  angleBetween,
  cross,
  DEG,
  dot,
  lowerBound,
  matFromRows,
  matTransposeVec,
  median,
  norm,
  rotationFromEuler,
  scale,
  subtract,
  unit,
  vec3At,
} from "@plumbline/geodesy";
import type { Mat3, Numbers, Vec3 } from "@plumbline/geodesy";
import type { Trajectory } from "../drive.ts";
import { courseSpeed } from "../survey/track.ts";
import type { Track } from "../survey/track.ts";

/** A car's path keeps within a degree or two of its axis. A walker's and a drone's do not. */
const MOST_SIDESLIP_RAD = 4 * DEG;
/** Noisy fixes make a car seem to slip too, by up to this much more. */
const MOST_DOUBT_RAD = 8 * DEG;
const FEWEST_ROWS = 10;

export function frameFrom(forwardBody: Numbers, downBody: Numbers): Mat3 {
  const right = unit(cross(downBody, forwardBody));
  const forward = unit(forwardBody);
  return matFromRows([forward, right, cross(forward, right)]);
}

/** Level, and facing along the sensor's axis that lies nearest to `forwardBody`, or else its first level one. */
export function plainFrame(downBody: Numbers, forwardBody?: Numbers): Mat3 {
  const down = unit(downBody);
  const axes = [0, 1, 2].filter((axis) => Math.abs(down[axis]) < Math.SQRT1_2);
  const nearness = (axis: number): number => Math.abs(forwardBody?.[axis] ?? 0);
  const [axis] = axes.sort((a, b) => nearness(b) - nearness(a));
  const forward: Vec3 = [0, 0, 0];
  forward[axis] = Math.sign(forwardBody?.[axis] ?? 0) || 1;
  return frameFrom(subtract(forward, scale(down, dot(forward, down))), down);
}

/**
 * Forward is the axis along which the sensor travels, the way that it mostly does, and down is where gravity mostly
 * lies. The trajectory's attitude must be the sensor's own.
 */
export function frameFromTravel(
  { velNedMps, eulerRad, timeS }: Trajectory,
  track: Track,
): { vehicleFromBody: Mat3; wheeled: boolean } | undefined {
  const travels: Vec3[] = [];
  const doubtsRad: number[] = [];
  let down: Vec3 = [0, 0, 0];
  for (let i = 0; i < timeS.length; i++) {
    const vel = vec3At(velNedMps, i);
    const node = track.nodes.at(lowerBound(track.timeS, timeS[i]));
    const speedMps = Math.hypot(vel[0], vel[1]);
    if (!node || node.timeS > timeS[i] + track.longestStepS || speedMps < courseSpeed(track)) continue;
    doubtsRad.push(node.sigmaMps / speedMps);
    const nedFromBody = rotationFromEuler(...vec3At(eulerRad, i));
    travels.push(matTransposeVec(nedFromBody, vel));
    down = add(down, vec3At(nedFromBody, 2));
  }
  if (travels.length < FEWEST_ROWS) return undefined;
  const sum = (term: (travel: Vec3) => Vec3): Vec3 =>
    travels.reduce((total, travel) => add(total, term(travel)), [0, 0, 0]);
  const mostly = sum((travel) => travel);
  const forward = sum((travel) => scale(travel, dot(travel, mostly) < 0 ? -1 : 1));
  const typicalMps = median(travels.map(norm));
  const slips = travels
    .filter((travel) => norm(travel) >= typicalMps)
    .map((travel) => angleBetween(travel, forward));
  const sideslipRad = median(slips.map((angle) => Math.min(angle, Math.PI - angle)));
  return {
    vehicleFromBody: frameFrom(forward, down),
    wheeled: sideslipRad < MOST_SIDESLIP_RAD + Math.min(MOST_DOUBT_RAD, 2 * median(doubtsRad)),
  };
}
