import { flattenParameters } from "@plumbline/contracts/parameters";
import {
  add,
  cross,
  DEG,
  EARTH_RATE_RADPS,
  ecefFromGeodetic,
  matMul,
  matTransposeVec,
  matVec,
  mean,
  meridianRadiusM,
  nedFromEcef,
  norm,
  normalGravity,
  offsetNed,
  rms,
  rotationFromEuler,
  scale,
  subtract,
  transpose,
  vectorFromRotation,
} from "@plumbline/geodesy";
import { describe, expect, test } from "vitest";
import { simulateCalibration } from "./calibration.ts";
import { simulateDrive } from "./drive.ts";
import { routeProfile } from "./route.ts";
import { expectNear, PERFECT, sampleAt } from "./testing/perfect.ts";
import { townDrive } from "./town.ts";

const LAT = 39.9 * DEG;
const G = normalGravity(LAT, 1100);
const [NORTH, UP] = [EARTH_RATE_RADPS * Math.cos(LAT), EARTH_RATE_RADPS * Math.sin(LAT)];
const fixAt = (series, i) => ({
  latRad: series.latRad[i],
  lonRad: series.lonRad[i],
  heightM: series.heightM[i],
});

describe("closed forms", () => {
  test("parked facing east, the IMU feels gravity and the Earth's rate", () => {
    const [force, rate] = sampleAt(
      simulateDrive({ ...PERFECT, motion: { headingDeg: 90, steps: [{ stop: 2 }] } }),
      1,
    );
    expectNear(force, [0, 0, -G], 1e-12);
    expectNear(rate, [0, -NORTH, -UP], 1e-15);
  });

  test("going north, it feels Coriolis force and the Earth's curve", () => {
    const [force, rate] = sampleAt(
      simulateDrive({ ...PERFECT, motion: { speed: 30, steps: [{ seconds: 2 }] } }),
      0,
    );
    const radius = meridianRadiusM(LAT) + 1100;
    expectNear(force, [0, -2 * UP * 30, 900 / radius - G], 1e-12);
    expectNear(rate, [NORTH, -30 / radius, -UP], 1e-15);
  });

  test("a steady turn is a circle with centripetal force, felt along the axis too ahead of the axle", () => {
    // Two seconds of easing at each end count half, so the steady rate is 400° in 40 s.
    const motion = { speed: 10, steps: [{ seconds: 42, turnDeg: 400 }] };
    const turnRate = 10 * DEG;
    const drive = simulateDrive({ ...PERFECT, latitude: 0, height: 0, motion, noSlipPoint: [-2, 0, 0] });
    const [force, rate] = sampleAt(drive, 20);
    expectNear(force.slice(0, 2), [-2 * turnRate ** 2, 10 * turnRate], 1e-7);
    expect(rate[2]).toBeCloseTo(turnRate, 8);
    const from = drive.vehicleAt(3).position;
    expect(norm(offsetNed(from, drive.vehicleAt(21).position))).toBeCloseTo(
      2 * Math.hypot(10 / turnRate, 2),
      4,
    );
    expect(norm(offsetNed(from, drive.vehicleAt(39).position))).toBeLessThan(1e-4);
  });

  test("a slope gains height, and reversing comes back", () => {
    const climb = simulateDrive({
      motion: { speed: 10, steps: [{ seconds: 4, slopeDeg: 5 }, { seconds: 11 }] },
    });
    const gain = climb.vehicleAt(14).position.heightM - climb.vehicleAt(4).position.heightM;
    expect(gain).toBeCloseTo(100 * Math.sin(5 * DEG), 6);
    const steps = [4, 0, -4, 0].map((speed) => ({ seconds: 5, speed }));
    const { vehicleAt } = simulateDrive({ motion: { steps } });
    expectNear(offsetNed(vehicleAt(0).position, vehicleAt(10).position), [20, 0, 0], 1e-5);
    expectNear(offsetNed(vehicleAt(0).position, vehicleAt(20).position), [0, 0, 0], 1e-5);
  });
});

describe("the town drive", () => {
  const installed = { mountDeg: [170, 5, -60], leverArm: [0.5, -0.3, -1], noSlipPoint: [-1.5, 0.2, 0.4] };
  const drive = simulateDrive({ ...PERFECT, ...installed });

  test("its samples are the derivatives of its trajectory in the Earth-fixed frame", () => {
    const earth = [0, 0, EARTH_RATE_RADPS];
    const vehicleFromSensor = rotationFromEuler(170 * DEG, 5 * DEG, -60 * DEG);
    const inEcef = (timeS) => {
      const { position, velNedMps, nedFromVehicle } = drive.vehicleAt(timeS);
      const ecefFromNed = transpose(nedFromEcef(position));
      return {
        at: ecefFromGeodetic(position),
        velocity: matVec(ecefFromNed, velNedMps),
        gravity: matVec(ecefFromNed, [0, 0, normalGravity(position.latRad, position.heightM)]),
        attitude: matMul(ecefFromNed, matMul(nedFromVehicle, vehicleFromSensor)),
      };
    };
    const step = 1e-4;
    for (let timeS = 1.37; timeS < 600; timeS += 3) {
      const [before, now, after] = [-step, 0, step].map((shift) => inEcef(timeS + shift));
      const slope = (key) => scale(subtract(after[key], before[key]), 0.5 / step);
      const [force, rate] = sampleAt(drive, timeS);
      const forceEcef = subtract(add(slope("velocity"), scale(cross(earth, now.velocity), 2)), now.gravity);
      const turned = vectorFromRotation(matMul(transpose(before.attitude), after.attitude));
      expectNear(slope("at"), now.velocity, 2e-4);
      expectNear(force, matTransposeVec(now.attitude, forceEcef), 1e-6);
      expectNear(rate, add(scale(turned, 0.5 / step), matTransposeVec(now.attitude, earth)), 2e-8);
    }
  });

  test("it takes ten minutes, with stops, corners, slopes and reversing", () => {
    const { steps } = townDrive();
    expect(drive.recording.imu.samples).toBe(60_000);
    expect(drive.truth.stops.length).toBeGreaterThanOrEqual(5);
    expect(steps.filter(({ turnDeg }) => Math.abs(turnDeg) >= 80).length).toBeGreaterThanOrEqual(6);
    expect(steps.some(({ slopeDeg }) => slopeDeg > 0) && steps.some(({ speed }) => speed < 0)).toBe(true);
  });

  test("every town can be driven, for exactly the time asked", () => {
    for (let town = 0; town < 200; town++) {
      const seconds = 120 + 7.5 * town;
      expect(routeProfile(townDrive({ town, seconds })).durationS).toBeCloseTo(seconds, 9);
    }
  });

  test("a seed is the same sensor on the road as on the bench", () => {
    const onRoad = simulateDrive({ seed: 9, motion: { steps: [{ stop: 1 }] } }).truth;
    expect(flattenParameters(onRoad)).toEqual(
      flattenParameters(simulateCalibration({ seed: 9, routine: "six-face" }).truth),
    );
  });
});

describe("the receiver", () => {
  test("a fix is of the antenna, late by the delay, and absent in an outage", () => {
    const motion = { headingDeg: 90, speed: 10, steps: [{ seconds: 10 }] };
    const { recording, vehicleAt } = simulateDrive({
      motion,
      gnssSigma: 0,
      gnssRate: 1,
      gnssDelay: 0.25,
      leverArm: [1, 2, -3],
      outages: [[3.5, 6.5]],
    });
    expect([...recording.gnss.timeS]).toEqual([1, 2, 3, 7, 8, 9, 10]);
    expectNear(offsetNed(vehicleAt(0.25).position, fixAt(recording.gnss, 1)), [-2, 17.5 + 1, -3], 1e-4);
  });

  test("position errors are Gauss-Markov, and velocity errors a random walk", () => {
    const errors = { gnssSigma: 2, gnssCorrelationTime: 1, gnssVelocityNoise: 0, gnssVelocityWalk: 0.1 };
    const {
      recording: { gnss },
      vehicleAt,
    } = simulateDrive({ ...errors, rate: 10, motion: { steps: [{ stop: 3000 }] } });
    const north = gnss.timeS.map((_, i) => offsetNed(vehicleAt(0).position, fixAt(gnss, i))[0]);
    expect(rms(north) / 2).toBeCloseTo(1, 1);
    expect(mean(north.subarray(5).map((value, i) => value * north[i])) / rms(north) ** 2).toBeCloseTo(
      Math.exp(-1),
      1,
    );
    expect(rms(gnss.velNedMps.subarray(15).map((value, i) => value - gnss.velNedMps[i]))).toBeCloseTo(0.1, 2);
  });
});

test.each([
  [{ motion: { speed: 10, steps: [{ stop: 5 }] } }, /Step 1 stops while at 10 m\/s/],
  [{ motion: { steps: [{ seconds: 5, turnDeg: 90 }] } }, /radius under 2 m/],
  [{ motion: { steps: [{ stop: 1 }, { seconds: 1, speed: 50 }] } }, /Step 2 needs 10.2 g/],
  [{ motion: { speed: 3, steps: [{ seconds: 5, speed: -3 }] } }, /forward and reverse/],
  [{ motion: { steps: [{ speed: 3 }] } }, /takes no time/],
  [{ latitude: 90 }, /pole/],
  [{ outages: [[700, 800]] }, /outside the drive/],
  [{ seconds: 86_400, rate: 1000 }, /the limit is 10,000,000/],
])("refuses %j", (scenario, reason) => {
  expect(() => simulateDrive(scenario)).toThrow(reason);
});
