import { DEG } from "@plumbline/geodesy";
import { describe, expect, test } from "vitest";
import { loadGeoid } from "../geoid.ts";
import {
  SEPARATION_M,
  ulogMessage,
  writeDataFlash,
  writeDataFlashText,
  writeUlog,
} from "./testing/autopilots.ts";
import { BOOT_S, FIRST_FIX_OF_WEEK_S, GPS_WEEK, joined, pack, SMALL_LOG } from "./testing/log.ts";
import { assumed, codesOf, expectNear, readBytes } from "./testing/read.ts";

const { samples, fixes } = SMALL_LOG;

describe.each([
  ["binary", writeDataFlash],
  ["text", writeDataFlashText],
])("DataFlash as %s", (_, write) => {
  test("of firmware 3.1 has the boot time in T, and heights above sea level", async () => {
    const { imu, gnss } = await readBytes(write(SMALL_LOG, { firmware: "3.1" }));
    expect([imu.timeS[0], gnss.imuClockS[0], gnss.gpsWeek, gnss.timeS[0]]).toEqual([
      BOOT_S,
      BOOT_S,
      GPS_WEEK,
      FIRST_FIX_OF_WEEK_S,
    ]);
    const geoidM = (await loadGeoid())(fixes[0].latDeg * DEG, fixes[0].lonDeg * DEG);
    expect(gnss.heightM[0]).toBeCloseTo(fixes[0].heightM - SEPARATION_M + geoidM);
  });

  test("of an APM 2 gets its rate from the fixes, or from the user", async () => {
    const slowed = (events) => events.map((event) => ({ ...event, timeS: 2 * event.timeS }));
    const bytes = write({ samples: slowed(samples), fixes: slowed(fixes) }, { firmware: "APM 2" });
    const { imu, gnss } = await readBytes(bytes);
    expect([imu.timeOrigin, gnss.gpsWeek]).toEqual(["inferred", null]);
    expectNear([imu.timeS[100], gnss.imuClockS[5]], [2, 2], 0.021);
    expect((await readBytes(bytes, { rate: 25 })).imu.timeS[100]).toBe(4);
    expect((await readBytes(write({ samples, fixes: [] }, { firmware: "APM 2" }))).imu.timeS).toBeNull();
  });

  test("gives the chosen IMU with its own temperature and parameters", async () => {
    const bytes = write(SMALL_LOG, {
      parameters: { INS_ACCOFFS_X: 0.25, INS_ACC2OFFS_X: 0.5, AHRS_ORIENTATION: 8, RC1_MIN: 900 },
    });
    const [first, second] = [await readBytes(bytes), await readBytes(bytes, { imu: 1 })];
    expect([first.imu.temperatureC[0], second.imu.temperatureC[0]]).toEqual([40, 35]);
    expect(first.autopilot.parameters).toEqual({ INS_ACCOFFS_X: 0.25, AHRS_ORIENTATION: 8 });
    expect(second.autopilot).toMatchObject({ accelIndex: 1, parameters: { INS_ACC2OFFS_X: 0.5 } });
    expect(assumed(first)).toContain("ArduPilot had already calibrated");
  });

  test("notes a correction that changed among the samples, but not one that was only repeated", async () => {
    const parameters = { INS_GYROFFS_X: 0.25, INS_GYROFFS_Y: 0.5 };
    const recording = await readBytes(
      write(SMALL_LOG, { parameters, midway: { ...parameters, INS_GYROFFS_Y: 0.75 } }),
    );
    expect([recording.autopilot.changed, codesOf(recording)]).toEqual([
      ["INS_GYROFFS_Y"],
      ["correction-changed"],
    ]);
  });
});

test("erased flash after a DataFlash log is no damage", async () => {
  const recording = await readBytes(joined(writeDataFlash(SMALL_LOG), Buffer.alloc(500, 0xff)));
  expect([recording.imu.samples, recording.warnings]).toEqual([samples.length, []]);
});

test("DataFlash text with decimal commas reads alike", async () => {
  const [points, commas] = await Promise.all(
    [".", ","].map((decimal) => readBytes(writeDataFlashText(SMALL_LOG, { decimal }))),
  );
  expect(commas).toEqual(points);
});

describe("ULog", () => {
  test("gives the values, not the defaults, of the sensors that were in use", async () => {
    const parameters = {
      CAL_ACC0_ID: 5,
      CAL_ACC0_XOFF: 1,
      CAL_ACC1_ID: 11,
      CAL_ACC1_XOFF: 0.5,
      CAL_GYRO2_ID: 12,
      SENS_BOARD_ROT: 4,
    };
    expect((await readBytes(writeUlog(SMALL_LOG, { parameters }))).autopilot).toEqual({
      name: "px4",
      accelIndex: 1,
      gyroIndex: 2,
      parameters: { CAL_ACC1_ID: 11, CAL_ACC1_XOFF: 0.5, CAL_GYRO2_ID: 12, SENS_BOARD_ROT: 4 },
      changed: [],
    });
  });

  test("honours the accelerometer's own time", async () => {
    const { imu } = await readBytes(writeUlog(SMALL_LOG, { accelLaterUs: 10_000 }));
    const at = imu.timeS.findIndex((time) => Math.abs(time - samples[5].timeS) < 1e-6);
    expectNear(
      [imu.gyro.xyz[3 * at], imu.accel.xyz[3 * at]],
      [samples[5].gyro[0], samples[4].accel[0]],
      1e-6,
    );
  });

  test("passes over circular definitions and messages of a later version", async () => {
    const bytes = joined(
      writeUlog(SMALL_LOG, { formats: ["loop:loop[9] a;loop[9] b;"] }),
      ulogMessage("Z", "new"),
      ulogMessage("A", pack("BH", 0, 9), "loop"),
    );
    const recording = await readBytes(bytes);
    expect([recording.imu.samples, recording.warnings]).toEqual([samples.length, []]);
  });
});
