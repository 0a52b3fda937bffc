import { recordingFromSamples } from "@plumbline/logs/imu";
import fc from "fast-check";
import { expect, test } from "vitest";
import { thinSignals } from "./signals.ts";

test("thinning keeps each axis's extremes, the window's ends and the limit on rows", () => {
  const rows = fc.array(fc.tuple(fc.integer(), fc.integer(), fc.integer()), {
    minLength: 1,
    maxLength: 300,
    size: "max",
  });
  const property = fc.property(
    rows,
    fc.integer({ min: 10, max: 60 }),
    fc.nat(100),
    fc.nat(300),
    (rows, points, from, span) => {
      const xyz = Float64Array.from(rows.flat());
      const recording = recordingFromSamples(Float64Array.from(rows.keys()), xyz, xyz);
      const { samples, time, accel } = thinSignals(recording, { from, to: from + span, points }).imu!;
      const shown = rows.slice(from, from + span + 1);

      expect(samples).toBe(shown.length);
      expect(time.length).toBeLessThanOrEqual(points);
      expect(time).toEqual([...new Set(time)].sort((a, b) => a - b));
      if (shown.length > 0) expect([time[0], time.at(-1)]).toEqual([from, from + shown.length - 1]);
      [accel!.x, accel!.y, accel!.z].forEach((thinned, axis) => {
        const whole = shown.map((row) => row[axis]);
        expect(thinned).toHaveLength(time.length);
        expect([Math.min(...thinned), Math.max(...thinned)]).toEqual([
          Math.min(...whole),
          Math.max(...whole),
        ]);
      });
    },
  );
  fc.assert(property, { seed: 1 });
});
