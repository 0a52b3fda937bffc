/** Scores corrected samples over given still intervals. It shares no code with the product, so that it can catch it out. */
const length = (v: number[]) => Math.hypot(...v);
const cross = (a: number[], b: number[]) => [
  a[1] * b[2] - a[2] * b[1],
  a[2] * b[0] - a[0] * b[2],
  a[0] * b[1] - a[1] * b[0],
];
const dot = (a: number[], b: number[]) => a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
const rms = (values: number[]) => length(values) / Math.sqrt(values.length);

/** A fixed direction, as a sensor sees it after turning by this rotation vector. */
function seenAfter(direction: number[], turn: number[]) {
  const angle = length(turn);
  if (angle === 0) return direction;
  const axis = turn.map((value) => value / angle);
  const side = cross(axis, direction);
  return direction.map(
    (value, i) =>
      value * Math.cos(angle) -
      side[i] * Math.sin(angle) +
      axis[i] * dot(axis, direction) * (1 - Math.cos(angle)),
  );
}

export function poseScores(
  timeS: ArrayLike<number>,
  accel: ArrayLike<number>,
  gyro: ArrayLike<number>,
  intervals: number[][],
  gravity: number,
) {
  const times = Array.from(timeS);
  const poses = intervals.map(([start, end]) => {
    const first = times.findIndex((t) => t >= start - 1e-6);
    const last = times.findLastIndex((t) => t <= end + 1e-6);
    const force = [0, 0, 0];
    for (let i = 3 * first; i < 3 * last + 3; i++) force[i % 3] += accel[i] / (last - first + 1);
    return { first, last, force };
  });
  const angles = poses.slice(1).map(({ first, force }, k) => {
    let carried = poses[k].force;
    for (let i = poses[k].last; i < first; i++)
      carried = seenAfter(
        carried,
        [0, 1, 2].map(
          (axis) => ((gyro[3 * i + axis] + gyro[3 * i + 3 + axis]) / 2) * (times[i + 1] - times[i]),
        ),
      );
    return (Math.atan2(length(cross(carried, force)), dot(carried, force)) * 180) / Math.PI;
  });
  return {
    gravityMg: rms(poses.map(({ force }) => (length(force) - gravity) / 9.80665e-3)),
    angleDeg: rms(angles),
  };
}
