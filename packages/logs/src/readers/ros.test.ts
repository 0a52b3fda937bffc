import { zipSync } from "fflate";
import { describe, expect, test } from "vitest";
import { joined, pack, SMALL_LOG } from "./testing/log.ts";
import { assumed, codesOf, expectNear, readBytes } from "./testing/read.ts";
import {
  bagRecord,
  EMPTY_IMU,
  headerAt,
  messagesOf,
  unixOf,
  writeBag,
  writeDb3,
  writeMcap,
} from "./testing/ros.ts";

const { samples, fixes } = SMALL_LOG;
const messages = messagesOf(SMALL_LOG);
const imuMessages = messages.filter(({ topic }) => topic === "/imu/data");
const edited = (topic, edit) =>
  messages.map((one) => (one.topic === topic ? { ...one, value: { ...one.value, ...edit(one) } } : one));
const expectOneClock = ({ imu, gnss }) =>
  expectNear(
    gnss.imuClockS.map((time) => time - imu.timeS[0]),
    fixes.map((fix) => fix.timeS - samples[0].timeS),
    1e-5,
  );

describe("both topics end on one clock", () => {
  test.each([
    ["the IMU's stamps are 0", "/imu/data", () => 0],
    ["the IMU's stamps count from boot", "/imu/data", (recordS) => recordS - unixOf(samples[0]) + 7],
    ["the fixes' stamps are six days old", "/fix", (recordS) => recordS - 6 * 86400],
  ])("where %s", async (_, topic, stampOf) => {
    const recording = await readBytes(
      await writeMcap(edited(topic, ({ recordS }) => ({ header: headerAt(stampOf(recordS)) }))),
    );
    expectOneClock(recording);
    expect(assumed(recording)).toContain("those of recording");
  });
});

test("a fix with status -1 is none, however believable", async () => {
  const recording = await readBytes(await writeMcap(edited("/fix", () => ({ status: { status: -1 } }))));
  expect([recording.gnss, codesOf(recording)]).toEqual([null, ["no-fix"]]);
});

test("turn rates that are hardly rad/s are questioned, until the user says", async () => {
  const bytes = await writeMcap(edited("/imu/data", () => ({ angular_velocity: { x: 29, y: 0, z: 1 } })));
  expect(codesOf(await readBytes(bytes))).toContain("suspect-gyro-unit");
  expect((await readBytes(bytes, { gyroUnit: "deg/s" })).imu.gyro.xyz[0]).toBeCloseTo(0.506);
});

test.each([
  ["a bag", writeBag],
  ["MCAP", writeMcap],
  ["db3", writeDb3],
])("%s with custom messages alone is read by the fields' names", async (_, write) => {
  const custom = messages.map(({ topic, recordS, value }) => {
    const { header, latitude, longitude: longtitude } = value;
    const sentence = "$GPGGA,1,2,S,3,W,1,08,0.9,600.0,M,30,M,,";
    return topic === "/fix"
      ? { topic, recordS, type: "lab/Gps", value: { header, latitude, longtitude, altitude: 600, sentence } }
      : {
          topic,
          recordS,
          type: "lab/Wrapped",
          value: { header: headerAt(0), raw: "$VNYMR", extra: [1, 2, 3], imu: value },
        };
  });
  const recording = await readBytes(await write(custom));
  expectNear(
    recording.imu.accel.xyz,
    samples.map(({ accel }) => accel),
    0,
  );
  expectOneClock(recording);
  expect(assumed(recording)).toMatch(/header stamps[^]*EGM96/);
});

test("a camera's two half topics are one IMU, with the temperature beside them", async () => {
  const halves = imuMessages.flatMap(
    ({ value: { header, angular_velocity, linear_acceleration }, ...one }) => [
      { ...one, topic: "/camera/gyro", value: { ...EMPTY_IMU, header, angular_velocity } },
      { ...one, topic: "/camera/accel", value: { ...EMPTY_IMU, header, linear_acceleration } },
      {
        ...one,
        topic: "/camera/temperature",
        type: "sensor_msgs/Temperature",
        value: { header, temperature: 31, variance: 0 },
      },
    ],
  );
  const { imu } = await readBytes(writeBag(halves));
  expect([imu.accel.xyz[1], imu.gyro.xyz[0], imu.temperatureC[0]]).toEqual([0.3, 0.1, 31]);
});

test("--imu names a topic", async () => {
  const bytes = writeBag([
    ...messages,
    ...imuMessages.slice(0, 100).map((one) => ({ ...one, topic: "/aux" })),
  ]);
  expect([
    (await readBytes(bytes)).imu.samples,
    (await readBytes(bytes, { imu: "/aux" })).imu.samples,
  ]).toEqual([300, 100]);
});

test("a zipped bag folder reads as one, in spite of its metadata", async () => {
  const folder = {
    "bag/metadata.yaml": Buffer.from("rosbag2_bagfile_information:\n  version: 5\n  message_count: 315\n"),
    "bag/bag_0.db3": await writeDb3(messages.slice(0, 150)),
    "bag/bag_1.db3": await writeDb3(messages.slice(150)),
  };
  const { imu, gnss } = await readBytes(zipSync(folder));
  expect([imu.samples, gnss.timeS.length]).toEqual([samples.length, fixes.length]);
});

test.each([
  ["a bag", writeBag],
  ["MCAP", writeMcap],
])("the index of %s names the topics when the first chunk is lost", async (_, write) => {
  const recording = await readBytes((await write(messages, { compression: "lz4" })).fill(7, 300, 900));
  expect(codesOf(recording)).toContain("damaged-data");
  expect(recording.imu.samples).toBeGreaterThan(240);
});

describe("a file cannot make the reader", () => {
  test("take the memory that a chunk declares", async () => {
    const chunk = bagRecord(5, { compression: "lz4", size: pack("I", 2 ** 32 - 1) }, joined("tiny"));
    await expect(readBytes(joined("#ROSBAG V2.0\n", chunk))).rejects.toMatchObject({ code: "too-large" });
  });

  test("expand Zstandard past the limit", async () => {
    const repeatedByte = Buffer.from([0x02, 0x00, 0x10, 0x41]);
    const bomb = joined("\x28\xb5\x2f\xfd\x00\x58", Buffer.alloc(40_000, repeatedByte));
    await expect(readBytes(bomb)).rejects.toMatchObject({ code: "too-large" });
  });

  test("run its SQL", async () => {
    const endless =
      "WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n) SELECT max(i) AS id FROM n";
    const bytes = await writeDb3(messages, {
      thenRun: `DROP TABLE topics; CREATE VIEW topics AS ${endless}`,
    });
    await expect(readBytes(bytes)).rejects.toMatchObject({ code: "unsupported-format" });
  });
});
