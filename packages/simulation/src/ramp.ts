/** A quantity with its first two derivatives. */
export interface Course {
  value: number;
  rate: number;
  accel: number;
}

/**
 * Goes from 0 to 1 as `share` does. Its rate rises as a raised cosine over the first `edge` (at most 0.5), stays
 * constant, and falls likewise. `area` is its integral so far.
 */
export function ramp(share: number, edge: number): Course & { area: number } {
  if (share > 0.5) {
    const { value, rate, accel, area } = ramp(1 - share, edge);
    return { value: 1 - value, rate, accel: -accel, area: share - 0.5 + area };
  }
  const peak = 1 / (1 - edge);
  const radius = edge / Math.PI;
  if (share >= edge) {
    const along = share - edge / 2;
    const area = peak * ((edge * edge) / 8 - radius * radius + (along * along) / 2);
    return { value: peak * along, rate: peak, accel: 0, area };
  }
  const sin = Math.sin(share / radius);
  const cos = Math.cos(share / radius);
  return {
    value: (peak * (share - radius * sin)) / 2,
    rate: (peak * (1 - cos)) / 2,
    accel: (peak * sin) / (2 * radius),
    area: (peak * ((share * share) / 2 - radius * radius * (1 - cos))) / 2,
  };
}
