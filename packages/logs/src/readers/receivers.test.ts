import { DEG } from "@plumbline/geodesy";
import { describe, expect, test } from "vitest";
import { joined, pack, SMALL_LOG } from "./testing/log.ts";
import { assumed, codesOf, expectNear, readBytes } from "./testing/read.ts";
import { sentence, ubxFrame, writeNmea } from "./testing/receivers.ts";

describe("NMEA", () => {
  const PLACE = "4807.038,N,01131.000,E";
  const gga = (time, quality = 1, separation = "46.9") =>
    `GPGGA,${time},${PLACE},${quality},08,0.9,545.4,M,${separation},M,,`;
  const readSentences = (...bodies) => readBytes(bodies.map(sentence).join(""));

  test("runs on through midnight, with a date that comes only afterwards", async () => {
    const { gnss, startUnixS } = await readSentences(
      gga("235959"),
      gga("000000"),
      "GPZDA,000000.03,01,01,2024,00,00",
      gga("000001"),
    );
    expect(startUnixS).toBe(Date.parse("2023-12-31T23:59:59Z") / 1000);
    expect([...gnss.timeS]).toEqual([86417, 86418, 86419]);
  });

  test("with no date counts seconds of the day, never today's", async () => {
    const { gnss, startUnixS } = await readSentences(gga("235959.5"), gga("000000.5"));
    expect([gnss.gpsWeek, startUnixS, ...gnss.timeS]).toEqual([null, null, 86399.5, 86400.5]);
  });

  test("takes validity from the status, and the geoid where the separation is empty", async () => {
    const recording = await readSentences(gga("120000", 0, ""), gga("120001", 6, ""), gga("120002", 4, ""));
    expect([...recording.gnss.timeS]).toEqual([43202]);
    expectNear(recording.gnss.heightM, [545.4 + 46], 1.5);
    expect(assumed(recording)).toContain("EGM96");
  });

  test("takes velocity from VTG, and positions from RMC where there is nothing better", async () => {
    const { gnss } = await readSentences(gga("120000"), "GPVTG,90.0,T,,M,10.0,N,18.5,K,A");
    expectNear(gnss.velNedMps.subarray(0, 2), [0, 5.144], 1e-3);
    const flat = await readSentences(`GPRMC,120000,A,${PLACE},0,,230394,,`);
    expect([flat.gnss.latRad[0] / DEG, flat.startUnixS, codesOf(flat)]).toEqual([
      expect.closeTo(48.1173),
      764424000,
      ["no-height"],
    ]);
  });

  test("needs no checksums where the receiver writes none", async () => {
    const { gnss, warnings } = await readBytes(`$${gga("120000")}\r\n$${gga("120001")}\r\n`);
    expect([gnss.timeS.length, warnings]).toEqual([2, []]);
  });

  test("gives the fixes of a u-blox log that has no NAV-PVT", async () => {
    const { format, gnss } = await readBytes(joined(ubxFrame(0x0501, joined("ab")), writeNmea(SMALL_LOG)));
    expect([format, gnss.timeS.length]).toEqual(["nmea", SMALL_LOG.fixes.length]);
  });
});

test("an old u-blox gives its fixes in NAV-SOL", async () => {
  const [onEquatorCm, northwardsCm] = [
    [0, 637_823_700, 0],
    [0, 0, 250],
  ];
  const sol = (flags) =>
    ubxFrame(
      0x0106,
      pack("IihBBiiiIiiiIII", 5000, 0, 1700, 3, flags, ...onEquatorCm, 300, ...northwardsCm, 10, 0, 0),
    );
  const { gnss } = await readBytes(joined(sol(0), sol(1)));
  expectNear(
    [gnss.gpsWeek, ...gnss.timeS, ...gnss.heightM, ...gnss.velNedMps],
    [1700, 5, 100, 2.5, 0, 0],
    1e-6,
  );
});

test("a UBX file of false starts is given up, not summed without end", async () => {
  const falseStarts = Buffer.alloc(6_000_000, "\xb5\x62\x01\x07\xff\x1f", "latin1");
  expect(codesOf(await readBytes(joined(ubxFrame(0x0107, Buffer.alloc(92)), falseStarts)))).toContain(
    "damaged-data",
  );
});

describe("RTKLIB", () => {
  const LLH = "latitude(deg) longitude(deg) height(m) Q";

  test.each([
    [`% GPST ${LLH}\n2024/02/05 00:00:18.000 1 2 3 1`],
    [`% UTC ${LLH}\n2024/02/05 00:00:00.000 1 2 3 1`],
    [`% JST ${LLH}\n2024/02/05 09:00:00.000 1 2 3 1`],
    [
      `%  GPST , ${LLH.replaceAll(" ", ",")}\r\n2300, 86418.000, 1, 2, 3, 1\r\n2300, 86419.000, 1, 2, 3, 0\r\n`,
    ],
  ])("%j is one instant", async (text) => {
    const { gnss } = await readBytes(text);
    expect([gnss.gpsWeek, ...gnss.timeS]).toEqual([2300, 86418]);
  });

  test("keeps the sign of minus zero degrees", async () => {
    const { gnss } = await readBytes(
      `% GPST latitude(d'") longitude(d'") height(m) Q\n2300 1 51 30 00 -0 06 00 3 1\n`,
    );
    expectNear([gnss.latRad[0] / DEG, gnss.lonRad[0] / DEG], [51.5, -0.1], 1e-12);
  });

  test("lifts geodetic heights, and those that the user calls so", async () => {
    const rows = `% GPST ${LLH}\n2300 1 38.628155 -90.220845 100 1\n`;
    const stated = await readBytes(`% (lat/lon/height=WGS84/geodetic,Q=1:fix)\n${rows}`);
    const told = await readBytes(rows, { heightDatum: "sea-level" });
    expectNear([stated.gnss.heightM[0], told.gnss.heightM[0]], [68.37, 68.37], 0.1);
    expect(assumed(await readBytes(rows))).toContain("--height-datum");
  });

  test("places baselines at their base", async () => {
    const rows = "% GPST e-baseline(m) n-baseline(m) u-baseline(m) Q\n2300 1 0 110.574 5 1\n";
    const { gnss } = await readBytes(`% ref pos   : 0.0 10.0 20.0\n${rows}`);
    expectNear([gnss.latRad[0] / DEG, gnss.lonRad[0] / DEG, gnss.heightM[0] / 1e5], [0.001, 10, 25e-5], 1e-7);
    await expect(readBytes(rows)).rejects.toMatchObject({ code: "no-position" });
  });
});

describe("GPX", () => {
  test("takes the track's timed points alone, in any spelling", async () => {
    const recording =
      await readBytes(`<?xml version="1.0"?><!DOCTYPE gpx [<!ENTITY a "&a;&a;">]><g:gpx xmlns:g="x">
      <g:wpt lat="9" lon="9"><g:time>2024-02-05T00:00:00Z</g:time></g:wpt>
      <!-- <g:trkpt lat="9" lon="9"><g:time>2024-02-05T00:00:00Z</g:time></g:trkpt> -->
      <g:trkpt lat="9" lon="9"/>
      <g:trkpt lon = '2'
        lat='1'><g:name>&a;</g:name><g:ele> 3 </g:ele><g:time>2024-02-05T02:00:01.25+02:00</g:time></g:trkpt>
      <g:trkpt lat="1" lon="2"><g:ele>3</g:ele><g:time>2024-02-05T00:00:02</g:time></g:trkpt></g:gpx>`);
    expect([...recording.gnss.timeS]).toEqual([86419.25, 86420]);
    expect([recording.gnss.latRad[0] / DEG, codesOf(recording)]).toEqual([1, ["timeless-points"]]);
  });

  test("of a planned route is refused for having no times", async () => {
    await expect(readBytes('<gpx ><trkpt lat="1" lon="2"></trkpt></gpx>')).rejects.toMatchObject({
      code: "no-time",
    });
  });
});
