import { observationsAt } from "@plumbline/gnss/observations";
import { LIGHT_SPEED_MPS, SIGNAL } from "@plumbline/gnss/signals";
import { describe, expect, test } from "vitest";
import { read as readUbx } from "../readers/ubx.ts";
import { AndroidRaw } from "./android-raw.ts";
import { checkRaw, fuzz } from "../testing/fuzz.ts";
import { UbxRaw } from "./ubx-raw.ts";

function frame(id, payload) {
  const body = Buffer.concat([Buffer.from([2, id, payload.length & 255, payload.length >> 8]), payload]);
  let [a, b] = [0, 0];
  for (const byte of body) b += a += byte;
  return Buffer.concat([Buffer.from([0xb5, 0x62]), body, Buffer.from([a & 255, b & 255])]);
}

function rawx(week, secondsOfWeek, rows) {
  const payload = Buffer.alloc(16 + 32 * rows.length);
  payload.writeDoubleLE(secondsOfWeek);
  payload.writeUInt16LE(week, 8);
  payload[11] = rows.length;
  rows.forEach(([gnssId, sigId, valid = 1], i) => {
    const row = payload.subarray(16 + 32 * i);
    row.writeDoubleLE(2e7 + i);
    row.writeFloatLE(1000, 16);
    row.set([gnssId, 7, sigId], 20);
    [row[26], row[30]] = [42, valid];
  });
  return payload;
}

/** A subframe of GPS or QZSS from its fields, each [first bit, bits, value], counted without parity. */
function lnav(gnssId, subframe, fields) {
  let bits = 0n;
  for (const [start, count, value] of [[0, 8, 0x8b], [24, 17, 100_799], [43, 3, subframe], ...fields])
    bits |= BigInt.asUintN(count, BigInt(value)) << BigInt(240 - start - count);
  const payload = Buffer.alloc(48);
  payload.set([gnssId, 3, 0, 0, 10]);
  for (let i = 0; i < 10; i++)
    payload.writeUInt32LE(64 * Number((bits >> BigInt(216 - 24 * i)) & 0xffffffn), 8 + 4 * i);
  return payload;
}

const subframes = (gnssId, thirdIssue = 9) => [
  lnav(gnssId, 1, [
    [48, 10, 2047 % 1024],
    [168, 8, 9],
    [216, 22, -1024],
  ]),
  lnav(gnssId, 2, [
    [48, 8, 9],
    [184, 32, 5153 * 2 ** 19],
  ]),
  lnav(gnssId, 3, [[216, 8, thirdIssue]]),
  lnav(gnssId, 4, [
    [50, 6, 56],
    [56, 8, -2],
    [88, 8, 40],
  ]),
];
const EPOCH = rawx(2047, 604_790.002, [
  [0, 0],
  [0, 3],
  [2, 0],
  [3, 4],
  [5, 0],
  [6, 0],
  [0, 0, 0],
]);
const ubx = (...frames) => readUbx({ name: "a.ubx", bytes: Buffer.concat(frames) });

describe("UBX", () => {
  test("valid ranges are kept and other signals counted, once the receiver knows the week", () => {
    const { observations } = ubx(frame(0x15, rawx(0, 5, [[0, 0]])), frame(0x15, EPOCH)).raw;
    expect(observations).toMatchObject({ gpsWeek: 2047, unused: { "GPS L2": 1, GLONASS: 1 } });
    expect([...observations.timeS]).toEqual([604_790.002]);
    expect([...observations.signal]).toEqual([
      SIGNAL.gpsL1,
      SIGNAL.galileoE1,
      SIGNAL.beidouB3I,
      SIGNAL.qzssL1,
    ]);
    expect(observations.rangeRateMps[2]).toBeCloseTo(-236.33, 2);
  });

  test.each([
    [0, "gps"],
    [5, "qzss"],
  ])("system %i's ephemeris for the next week is dated across the rollover", (gnssId, system) => {
    const messages = subframes(gnssId).map((payload) => frame(0x13, payload));
    const { raw } = ubx(...messages, ...messages, frame(0x15, EPOCH));
    expect(raw.ephemerides).toMatchObject([
      { system, prn: 3, toeS: 2048 * 604_800, sqrtA: 5153, af0: -(2 ** -21) },
    ]);
    expect(raw.ionosphere).toMatchObject([
      { system, alpha: [-(2 ** -29), 0, 0, 0], beta: [81_920, 0, 0, 0] },
    ]);
  });

  test("subframes of different issues are not mixed", () => {
    const messages = subframes(0, 10).map((payload) => frame(0x13, payload));
    expect(ubx(frame(0x15, EPOCH), ...messages).raw.ephemerides).toEqual([]);
  });

  test("a message that is cut, or shorter than it says, costs only itself", () => {
    const { raw, warnings } = ubx(
      frame(0x15, EPOCH),
      frame(0x15, EPOCH.subarray(0, 60)),
      frame(0x15, EPOCH).subarray(0, 40),
    );
    expect(raw.observations.timeS).toHaveLength(1);
    expect(warnings).toMatchObject([{ code: "damaged-data", message: expect.stringContaining("2 damaged") }]);
  });

  test("random damage behind a good checksum is survived", () =>
    fuzz(
      Buffer.concat([...subframes(0), EPOCH]),
      (bytes) => {
        const raw = new UbxRaw();
        const view = (part) => new DataView(part.buffer, part.byteOffset, part.length);
        for (let at = 0; at < 4 * 48; at += 48) raw.addNavigationMessage(view(bytes.subarray(at, at + 48)));
        raw.addMeasurements(view(bytes.subarray(4 * 48)));
        checkRaw(raw.finish());
      },
      400,
    ));
});

describe("Android", () => {
  const WEEK_NS = 604_800_000_000_000n;
  /** Received 10 ms into week 2300 and sent 70 ms before. */
  const ROW = {
    TimeNanos: 5_000_000_000,
    FullBiasNanos: 5_000_000_000n - 2300n * WEEK_NS - 10_000_000n,
    HardwareClockDiscontinuityCount: 0,
    ConstellationType: 1,
    Svid: 4,
    State: 16431,
    ReceivedSvTimeNanos: WEEK_NS - 60_000_000n,
    PseudorangeRateMetersPerSecond: -300,
    Cn0DbHz: 33,
  };
  const read = (...changes) => {
    const raw = new AndroidRaw();
    for (const change of changes) raw.add((column) => ({ ...ROW, ...change })[column]?.toString());
    return raw.finish().observations;
  };
  const rangeM = expect.closeTo(0.07 * LIGHT_SPEED_MPS, 1);

  test("a range is the travel time, across the week's start and on each system's time", () => {
    const observations = read(
      {},
      { ConstellationType: 4, Svid: 194 },
      { ConstellationType: 5, ReceivedSvTimeNanos: ROW.ReceivedSvTimeNanos - 14_000_000_000n },
      { ConstellationType: 6, State: 85026, CarrierFrequencyHz: 1575420030 },
    );
    expect(observations.gpsWeek).toBe(2300);
    expect(observationsAt(observations, 0)).toEqual(
      [
        [SIGNAL.gpsL1, 4],
        [SIGNAL.qzssL1, 2],
        [SIGNAL.beidouB1I, 4],
        [SIGNAL.galileoE1, 4],
      ].map(([signal, prn]) => ({
        signal,
        prn,
        pseudorangeM: rangeM,
        rangeRateMps: -300,
        cn0DbHz: 33,
      })),
    );
  });

  test("ranges without a known time of week are dropped, and other signals counted", () => {
    const observations = read(
      { State: 7 },
      { State: 16431 + 16 },
      { ReceivedSvTimeUncertaintyNanos: 1e9 },
      { FullBiasNanos: "" },
      { ConstellationType: 3 },
      { CarrierFrequencyHz: 1176450050 },
    );
    expect(observations.prn).toHaveLength(0);
    expect(observations.unused).toEqual({ GLONASS: 1, "GPS L5": 1 });
  });

  test("the clock's bias is held until the clock breaks", () => {
    const later = (seconds, more) => ({
      TimeNanos: ROW.TimeNanos + seconds * 1e9,
      FullBiasNanos: ROW.FullBiasNanos + 100n,
      ...more,
    });
    const { timeS } = read({}, later(1), later(2, { HardwareClockDiscontinuityCount: 1 }));
    expect([...timeS]).toEqual([0.01, 1.01, 2.0099999]);
  });

  test("random damage is survived", () =>
    fuzz(
      `${Object.values(ROW).join()}\n`.repeat(5),
      (bytes) => {
        const raw = new AndroidRaw();
        for (const line of bytes.toString().split("\n"))
          raw.add((column) => line.split(",")[Object.keys(ROW).indexOf(column)]);
        checkRaw(raw.finish());
      },
      400,
    ));
});
