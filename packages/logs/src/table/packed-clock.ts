/** The time of day as one number, as NMEA writes it: 123825.3 for 12:38:25.3, or 12382530 with its hundredths. */

const secondsOf = (packed: number): number =>
  3600 * Math.floor(packed / 1e4) + 60 * (Math.floor(packed / 100) % 100) + (packed % 100);

const isClock = (packed: number): boolean => packed < 240000 && packed % 100 < 60 && packed % 1e4 < 6000;

/** Turns such values into seconds of the day, in place. They show by leaping 40 at each new minute, and at no other time. */
export function unpackClock(values: Float64Array, step: number): boolean {
  const per = [1, 100, 1000].find((one) => {
    if (Math.abs(values[values.length - 1] - values[0]) < 40 * one) return false;
    if (!(step <= 10 * one) || !values.every((value) => Number.isNaN(value) || isClock(value / one)))
      return false;
    let minutes = 0;
    for (let i = 1; i < values.length; i++) {
      const [before, now] = [values[i - 1] / one, values[i] / one];
      if (now - before >= 40 && secondsOf(now) - secondsOf(before) <= (2 * step) / one) minutes++;
    }
    return minutes > 0;
  });
  if (per) values.forEach((value, i) => (values[i] = Math.round(secondsOf(value / per) * 1e6) / 1e6));
  return per !== undefined;
}
