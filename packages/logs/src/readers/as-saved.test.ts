/** Logs of autopilots, receivers and ROS as people really have them. */
import { execFileSync } from "node:child_process";
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { DEG } from "@plumbline/geodesy";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { scratchFolder } from "../../../../tests/support/cli.ts";
import { hasProgram } from "../../../../tests/support/needs.ts";
import { requireImu } from "../imu.ts";
import { readRecording } from "../read.ts";
import { writeDataFlash, writeDataFlashText, writeUlog } from "./testing/autopilots.ts";
import { joined, SMALL_LOG } from "./testing/log.ts";
import { assumed, codesOf, expectNear, readBytes } from "./testing/read.ts";
import { sentence, ubxFrame, writeGpx, writeNmea, writeUbx } from "./testing/receivers.ts";
import { headerAt, messagesOf, writeBag, writeDb3 } from "./testing/ros.ts";

const { samples, fixes } = SMALL_LOG;
const METADATA = joined("rosbag2_bagfile_information:\n  version: 5\n  message_count: 315\n");
const PLACE = "4807.038,N,01131.000,E";
const readSentences = (...bodies) => readBytes(bodies.map(sentence).join(""));

test.each([
  ["NMEA", writeNmea],
  ["UBX", writeUbx],
  ["GPX", writeGpx],
  ["ULog", writeUlog],
  ["DataFlash", writeDataFlash],
])("--height-datum sea-level does not add the geoid twice to %s", async (_, write) => {
  const recording = await readBytes(write(SMALL_LOG), { heightDatum: "sea-level" });
  expect(recording.gnss.heightM[0]).toBeCloseTo(fixes[0].heightM);
  expect(assumed(recording)).toContain("whatever --height-datum says");
});

describe("NMEA", () => {
  test("with a separation of 0 leaves the datum to the user", async () => {
    const text = sentence(`GPGGA,120000,${PLACE},1,08,0.9,500,M,0.0,M,,`);
    expectNear((await readBytes(text, { heightDatum: "sea-level" })).gnss.heightM, [546], 1.5);
  });

  test("keeps RMC's milliseconds, whole minutes of arc and SBAS fixes", async () => {
    const epoch = (time) => [
      `GPRMC,${time},A,4807,N,01131,E,10,90,230394,,`,
      `GPGGA,${time},4807,N,01131,E,9,08,0.9,545.4,M,46.9,M,,`,
    ];
    const { gnss } = await readSentences(...epoch("120000.200"), ...epoch("120000.400"));
    expectNear(
      [gnss.timeS[1] - gnss.timeS[0], gnss.latRad[1] / DEG, gnss.velNedMps[4]],
      [0.2, 48.1167, 5.1444],
      1e-4,
    );
  });

  test("takes positions from GLL, and a date from a ZDA with no leading zeros", async () => {
    const { gnss, startUnixS } = await readSentences(
      `GPGLL,${PLACE},120000,A,A`,
      "GPZDA,120000,1,2,2024,,",
      `GPGLL,${PLACE},120001,V,N`,
    );
    expect([gnss.timeS.length, startUnixS]).toEqual([1, Date.parse("2024-02-01T12:00:00Z") / 1000]);
  });

  test("needs no checksums below a banner of asterisks", async () => {
    const { gnss, warnings } = await readBytes(
      `*** start ***\n$GPGGA,120000,${PLACE},1,08,0.9,545.4,M,46.9,M,,\n`,
    );
    expect([gnss.timeS.length, warnings]).toEqual([1, []]);
  });

  test("of a cold start has no fix", async () => {
    expect(codesOf(await readSentences("GPRMC,,V,,,,,,,,,,N"))).toEqual(["no-fix"]);
  });
});

test("UBX messages that start after minutes of NMEA are found", async () => {
  const { imu } = await readBytes(joined(sentence("GPGSV,1,1,00").repeat(5000), writeUbx(SMALL_LOG)));
  expect(imu.samples).toBe(samples.length);
});

test("a GPX point may hold CDATA, a bare ampersand and a maker's extensions", async () => {
  const { gnss, warnings } =
    await readBytes(`<gpx xmlns:x="x"><trkpt lat="1" lon="2"><ele>3</ele><name>A & B</name>
    <time><![CDATA[2024-02-05T00:00:02Z]]></time><extensions><x:speed>4</x:speed><x:course>90</x:course></extensions></trkpt ></gpx>`);
  expect([gnss.timeS[0], gnss.velNedMps[1], warnings]).toEqual([86420, 4, []]);
});

test("the table that ulog2csv writes has its gyro in rad/s", async () => {
  const triad = (name) => [0, 1, 2].map((axis) => `${name}[${axis}]`);
  const rows = [
    [
      "timestamp",
      triad("gyro_rad"),
      "gyro_integral_dt",
      "accelerometer_timestamp_relative",
      triad("accelerometer_m_s2"),
    ],
    ...samples.map(({ timeS, gyro, accel }) => [Math.round(timeS * 1e6), gyro, 4000, 0, accel]),
  ];
  const { imu, warnings } = await readBytes(`${rows.join("\n")}\n`);
  expect([imu.gyro.xyz[0], imu.timeS[0], warnings]).toEqual([samples[0].gyro[0], samples[0].timeS, []]);
});

test("DataFlash text that is cut in a row of no use still says so", async () => {
  const text = joined(writeDataFlashText(SMALL_LOG), "FMT, 1, 9, ATT, ff, Roll,Pitch\nATT, 1.");
  expect(codesOf(await readBytes(text))).toEqual(["damaged-data"]);
});

test("each IMU of two flights has a name of its own", async () => {
  const files = ["a.bin", "b.bin"].map((name) => ({ name, bytes: writeDataFlash(SMALL_LOG) }));
  const { sources, imu } = await readRecording(files, { imu: "b.bin:1" });
  expect([sources.imu.available, imu.temperatureC[0]]).toEqual([["0", "1", "b.bin", "b.bin:1"], 35]);
});

const temperature = {
  topic: "/air",
  type: "sensor_msgs/Temperature",
  recordS: 1,
  value: { header: headerAt(1), temperature: 3, variance: 0 },
};
test.each([
  ["/air (sensor_msgs/Temperature)", writeBag([temperature])],
  ["send GGA and RMC", sentence("GPGSV,1,1,00")],
  ["send NAV-PVT", ubxFrame(0x0102, Buffer.alloc(28))],
  ["no track points", '<gpx ><rte><rtept lat="1" lon="2"/></rte></gpx>'],
])("a file with nothing of use says %s", async (words, bytes) => {
  const recording = await readBytes(bytes);
  expect(codesOf(recording)).toEqual(["nothing-of-use"]);
  expect(() => requireImu(recording)).toThrow(words);
});

test.each([
  ["Unpack it", joined("BZh91AY&SY\x01\x02")],
  ["Give the .db3", METADATA],
])("a near miss is told: %s", async (words, bytes) => {
  await expect(readBytes(bytes)).rejects.toThrow(words);
});

describe("a ROS 2 bag's folder", async () => {
  const contents = {
    "bag_0.db3": await writeDb3(messagesOf(SMALL_LOG)),
    "bag_0.db3-wal": joined(""),
    "metadata.yaml": METADATA,
  };
  const [root, folder] = [scratchFolder(), "long".repeat(30)];
  mkdirSync(join(root, folder));
  for (const [name, bytes] of Object.entries(contents)) writeFileSync(join(root, folder, name), bytes);
  const tar = (...flags) => execFileSync("tar", [...flags, "-cf", "-", "-C", root, folder]);

  test("reads as its files", async () => {
    const files = Object.entries(contents).map(([name, bytes]) => ({ name, bytes }));
    expect((await readRecording(files)).imu.samples).toBe(samples.length);
  });

  test.runIf(hasProgram("tar")).each(["-z", "--format=pax"])("reads from tar %s", async (flag) => {
    const recording = await readBytes(tar(flag));
    expect([recording.imu.samples, recording.warnings]).toEqual([samples.length, []]);
    expect(assumed(recording)).toContain(`${folder}/bag_0.db3`);
  });

  test.runIf(hasProgram("tar"))("gives a recording or a typed error from a damaged tar", async () => {
    const whole = tar();
    const property = fc.asyncProperty(
      fc.nat(3000),
      fc.nat(255),
      fc.nat(whole.length),
      async (at, byte, cut) => {
        const damaged = Buffer.from(whole)
          .fill(byte, at, at + 40)
          .subarray(0, cut);
        const name = await readBytes(damaged).then(
          () => "read",
          (error) => error.constructor.name,
        );
        expect(["read", "PlumblineError"]).toContain(name);
      },
    );
    await fc.assert(property, { seed: 5, numRuns: 25, unbiased: true });
  });
});
