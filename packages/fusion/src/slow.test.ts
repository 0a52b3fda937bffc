import { simulateDrive } from "@plumbline/simulation/drive";
import { expect, test } from "vitest";
import { fused, mountErrorDeg, townDrive, withGnss } from "./testing/drives.ts";

const leg = (k) => [
  { seconds: 4, speed: 1 },
  { seconds: 25 },
  { seconds: 10, turnDeg: k % 3 ? 70 : -90 },
  { seconds: 15 },
  { seconds: 3, speed: 0 },
  { stop: 5 },
];
const motion = { roughnessDeg: 0.3, steps: [{ stop: 10 }, ...[0, 1, 2, 3, 4].flatMap(leg)] };

test.each([
  [90, false],
  [180, false],
  [90, true],
])(
  "a robot at walking pace, its sensor turned by %d°, holds an outage (velocity: %s)",
  (yawDeg, velocity) => {
    const drive = simulateDrive({ rate: 50, seed: 100 + yawDeg, mountDeg: [0, 0, yawDeg], motion });
    const recording = velocity ? drive.recording : withGnss(drive.recording, { velNedMps: null });
    const { mountDeg, outageScore } = fused(drive, { outages: [[200, 230]] }, recording);
    expect(mountErrorDeg(mountDeg, [0, 0, yawDeg])).toBeLessThan(5);
    expect(outageScore).toBeLessThan(3);
  },
);

test("fixes that wander indoors get a warning, not a refusal, if one logger stamped both", () => {
  const parked = townDrive({ motion: { steps: [{ stop: 150 }] } });
  const { gnss } = townDrive().recording;
  const recording = { ...parked.recording, gnss: { ...gnss, imuClockS: gnss.timeS } };
  expect(fused(parked, {}, recording).codes).toContain("motion-unconfirmed");
});
