/** One small log in every binary and receiver format: whole, cut, with a corrupt stretch, and fuzzed. */
import { gzipSync } from "node:zlib";
import { DEG } from "@plumbline/geodesy";
import { describe, expect, test } from "vitest";
import { hasProgram } from "../../../../tests/support/needs.ts";
import { fuzz, readSoundly } from "../testing/fuzz.ts";
import { writeDataFlash, writeDataFlashText, writeUlog } from "./testing/autopilots.ts";
import { GPS_WEEK, secondsOfWeek, SMALL_LOG } from "./testing/log.ts";
import { codesOf, expectNear, readBytes } from "./testing/read.ts";
import { writeGpx, writeNmea, writePos, writeUbx } from "./testing/receivers.ts";
import { COMPRESS, messagesOf, writeBag, writeDb3, writeMcap } from "./testing/ros.ts";

const { samples, fixes } = SMALL_LOG;
const messages = messagesOf(SMALL_LOG);
const CASES = [
  { name: "DataFlash", format: "dataflash", write: () => writeDataFlash(SMALL_LOG), velocity: true },
  {
    name: "DataFlash text",
    format: "dataflash-text",
    write: () => writeDataFlashText(SMALL_LOG),
    velocity: true,
  },
  { name: "ULog", format: "ulog", write: () => writeUlog(SMALL_LOG), velocity: true },
  {
    name: "ULog with integer positions",
    format: "ulog",
    write: () => writeUlog(SMALL_LOG, { oldGps: true }),
    velocity: true,
  },
  { name: "UBX ESF-RAW", format: "ubx", write: () => writeUbx(SMALL_LOG), velocity: true },
  { name: "UBX ESF-MEAS", format: "ubx", write: () => writeUbx(SMALL_LOG, { raw: false }), velocity: true },
  { name: "NMEA", format: "nmea", write: () => writeNmea(SMALL_LOG), imu: false },
  { name: "RTKLIB", format: "rtklib-pos", write: () => writePos(SMALL_LOG), imu: false, velocity: true },
  { name: "GPX", format: "gpx", write: () => writeGpx(SMALL_LOG), imu: false, sigma: false },
  { name: "a bag", format: "rosbag", write: () => writeBag(messages) },
  { name: "a bag with no index", format: "rosbag", write: () => writeBag(messages, { indexed: false }) },
  {
    name: "a bag in bz2",
    format: "rosbag",
    needs: "bzip2",
    write: () => writeBag(messages, { compression: "bz2" }),
  },
  {
    name: "a bag in lz4",
    format: "rosbag",
    needs: "lz4",
    write: () => writeBag(messages, { compression: "lz4 by its own tool" }),
  },
  { name: "MCAP", format: "mcap", write: () => writeMcap(messages) },
  { name: "MCAP with no chunks", format: "mcap", write: () => writeMcap(messages, { useChunks: false }) },
  {
    name: "MCAP of ROS 1 in lz4",
    format: "mcap",
    write: () => writeMcap(messages, { encoding: "ros1", compression: "lz4", useMessageIndex: false }),
  },
  {
    name: "MCAP in zstd",
    format: "mcap",
    needs: "zstd",
    write: () => writeMcap(messages, { compression: "zstd" }),
  },
  { name: "db3", format: "rosbag2", write: () => writeDb3(messages) },
  {
    name: "db3 with messages in zstd",
    format: "rosbag2",
    write: () => writeDb3(messages, { compression: "zstd in one stored block" }),
  },
  {
    name: "db3 in zstd",
    format: "rosbag2",
    needs: "zstd",
    write: async () => COMPRESS.zstd(await writeDb3(messages)),
    oneBlock: true,
  },
].filter(({ needs }) => !needs || hasProgram(needs));

describe.each(CASES)(
  "$name",
  async ({ format, write, imu = true, velocity = false, sigma = true, oneBlock = false }) => {
    const bytes = await write();
    const countOf = (recording) =>
      imu ? recording.imu.samples / samples.length : recording.gnss.timeS.length / fixes.length;

    test("gives back what was written", async () => {
      const recording = await readBytes(gzipSync(bytes));
      const { gnss } = recording;
      expect([recording.format, gnss.gpsWeek, recording.warnings]).toEqual([format, GPS_WEEK, []]);
      const ofFixes = (read) => fixes.map(read);
      expectNear(gnss.timeS, ofFixes(secondsOfWeek), 2e-6);
      expectNear(
        gnss.latRad,
        ofFixes((fix) => fix.latDeg * DEG),
        2e-9,
      );
      expectNear(
        gnss.lonRad,
        ofFixes((fix) => fix.lonDeg * DEG),
        2e-9,
      );
      expectNear(
        gnss.heightM,
        ofFixes((fix) => fix.heightM),
        1e-3,
      );
      if (sigma)
        expectNear(
          gnss.sigmaNedM,
          ofFixes((fix) => fix.sigmaNed),
          0.01,
        );
      if (velocity)
        expectNear(
          gnss.velNedMps,
          ofFixes((fix) => fix.velNed),
          1e-3,
        );
      if (!imu) return expect(recording.imu).toBeNull();

      const { timeS, accel, gyro } = recording.imu;
      const onLogClock = (times) => times.map((time) => time - timeS[0] + samples[0].timeS);
      expectNear(
        onLogClock(timeS),
        samples.map((one) => one.timeS),
        2e-6,
      );
      expectNear(
        onLogClock(gnss.imuClockS),
        ofFixes((fix) => fix.timeS),
        2e-6,
      );
      expectNear(
        accel.xyz,
        samples.map((one) => one.accel),
        5e-4,
      );
      expectNear(
        gyro.xyz,
        samples.map((one) => one.gyro),
        5e-6,
      );
    });

    if (!oneBlock)
      test("keeps what comes before a cut", async () => {
        const recording = await readBytes(bytes.subarray(0, Math.round(0.6 * bytes.length) + 7));
        expect(codesOf(recording)).toContain("damaged-data");
        expect(countOf(recording)).toBeGreaterThan(0.4);
      });

    if (!oneBlock)
      test.each([0, 0xa3, 0xff])("reads on after a stretch of %i, and invents nothing", async (fill) => {
        const from = Math.round(0.55 * bytes.length);
        // SQLite has no check on the bytes inside a page.
        const [start, length] = format === "rosbag2" ? [from - (from % 4096), 4096] : [from, imu ? 700 : 200];
        const recording = await readBytes(Buffer.from(bytes).fill(fill, start, start + length));
        expect(codesOf(recording)).toContain("damaged-data");
        // A stretch may spoil two compressed chunks, each a sixth of the log.
        expect(countOf(recording)).toBeGreaterThan(2 / 3);
        expect(countOf(recording)).toBeLessThan(1);
        recording.imu?.timeS.forEach((time, i, [first]) =>
          expectNear(
            recording.imu.accel.xyz.subarray(3 * i, 3 * i + 3),
            samples[Math.round(100 * (time - first))].accel,
            5e-4,
          ),
        );
      });

    test("gives a recording or a typed error for any damage", () => fuzz(bytes, readSoundly(), 25));
  },
);
