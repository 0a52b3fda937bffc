import { observationsAt } from "@plumbline/gnss/observations";
import { SIGNAL } from "@plumbline/gnss/signals";
import { simulateDrive } from "@plumbline/simulation/drive";
import { simulateRaw } from "@plumbline/simulation/raw-gnss";
import { describe, expect, test } from "vitest";
import { read } from "@plumbline/logs/readers/rinex";
import { checkRaw, fuzz } from "@plumbline/logs/testing/fuzz";
import { rinexNavigation, rinexObservations } from "@plumbline/logs/raw/write-rinex";

const parse = (text) => read({ name: "a.rnx", bytes: Buffer.from(text) });
const labelled = (content, label) => `${content.padEnd(60)}${label}\n`;
const version = (number, type, system = "M") =>
  labelled(`${number.padStart(9)}           ${type.padEnd(20)}${system}`, "RINEX VERSION / TYPE");
const END = labelled("", "END OF HEADER");
const fields = (...values) => `${values.map((value) => (value?.toFixed(3) ?? "").padStart(14)).join("  ")}\n`;
const rangesOf = (text) => [...parse(text).raw.observations.pseudorangeM];

const simulated = simulateRaw(simulateDrive({ seconds: 120, rate: 10 }), {
  systems: ["gps", "qzss", "galileo", "beidou"],
  gnssRate: 0.1,
});
const OBS3 = [...rinexObservations(simulated.observations)].join("");
const NAV3 = [
  ...rinexNavigation({ ...simulated, ephemerides: simulated.ephemerides.filter((_, i) => i % 20 === 0) }),
].join("");

const OBS2 =
  version("2.11", "O") +
  labelled("     6    L1    P1    L2    P2    S1    C1", "# / TYPES OF OBSERV") +
  END +
  " 99 12 31 23 59 30.0050000  0 13 01G 2G03G04G05G06G07G08G09G10G11R01\n" +
  `${" ".repeat(32)}E12\n` +
  Array.from({ length: 13 }, (_, i) => fields(1, 3e7, 2, 3e7, 40) + fields(2e7 + i)).join("") +
  `${" ".repeat(28)}4  2\n` +
  labelled(" 00  1  1  0  0  0.0000000  0  1G09", "COMMENT") +
  labelled("     2    D1    P1", "# / TYPES OF OBSERV") +
  " 00  1  1  0  0  0.0000000  6  1G01\n" +
  fields(1, 2.5e7) +
  " 00  1  1  0  0  0.0000000  1  1G01\n" +
  fields(-1000, 2.1e7);

describe("observations", () => {
  test("what is written is read back", () => {
    const { raw, warnings } = parse(OBS3);
    const { pseudorangeM, rangeRateMps, ...exact } = simulated.observations;
    expect(warnings).toEqual([]);
    expect(raw.observations).toMatchObject(exact);
    expect(raw.observations.pseudorangeM.every((value, i) => Math.abs(value - pseudorangeM[i]) < 1e-3)).toBe(
      true,
    );
    expect(raw.observations.rangeRateMps.every((value, i) => Math.abs(value - rangeRateMps[i]) < 1e-3)).toBe(
      true,
    );
  });

  test("version 2: long satellite lists, two-digit years, events and new types in mid-file", () => {
    const { raw, warnings } = parse(OBS2.replaceAll("\n", "\r\n"));
    expect(warnings).toEqual([]);
    expect(raw.observations).toMatchObject({ gpsWeek: 1042, unused: { GLONASS: 2, "GPS L2": 11 } });
    expect([...raw.observations.timeS]).toEqual([518370.005, 518400]);
    expect(observationsAt(raw.observations, 0).at(-1)).toEqual({
      signal: SIGNAL.galileoE1,
      prn: 12,
      pseudorangeM: 20_000_012,
      rangeRateMps: NaN,
      cn0DbHz: 40,
    });
    expect(observationsAt(raw.observations, 1)).toMatchObject([
      { prn: 1, pseudorangeM: 2.1e7, rangeRateMps: expect.closeTo(190.29, 2) },
    ]);
  });

  const beidou = (number, type, more = "") =>
    parse(
      `${version(number, "O", "C")}${labelled(`C    1 ${type}`, "SYS / # / OBS TYPES")}${more}${END}` +
        `> 2024 02 04 00 00  0.0000000  0  1\nC19${fields(2.2e8)}`,
    ).raw.observations;

  test("BeiDou's band 1 is B1I up to version 3.02, and B1C later", () => {
    expect([...beidou("3.02", "C1X").signal]).toEqual([SIGNAL.beidouB1I]);
    expect([...beidou("3.04", "C2I").signal]).toEqual([SIGNAL.beidouB1I]);
    expect(beidou("3.04", "C1X").unused).toEqual({ "BeiDou B1C": 1 });
  });

  test("stamps become GPS time, and scaled numbers plain ones", () => {
    const inUtc = labelled("  2024     2     4     0     0    0.0000000     GLO", "TIME OF FIRST OBS");
    expect(beidou("3.04", "C2I").timeS[0]).toBe(14);
    expect(beidou("3.04", "C2I", inUtc).timeS[0]).toBe(18);
    expect(beidou("3.04", "C2I", labelled("C   10", "SYS / SCALE FACTOR")).pseudorangeM[0]).toBe(2.2e7);
  });

  test.each([
    ["2", OBS2],
    ["3", OBS3],
  ])("version %s, cut anywhere, gives no wrong range", (_, text) => {
    const whole = new Set(rangesOf(text));
    for (let end = text.length - 200; end < text.length; end++)
      expect(rangesOf(text.slice(0, end)).filter((rangeM) => !whole.has(rangeM) && rangeM !== 3e7)).toEqual(
        [],
      );
    expect(parse(text.slice(0, -7)).warnings).toMatchObject([{ code: "damaged-data" }]);
  });

  test("a lost line costs its epoch, and gives no satellite another's range", () => {
    const { raw, warnings } = parse(OBS2.replace(fields(2e7 + 3), "").replace(fields(2e7 + 4), ""));
    expect([...raw.observations.pseudorangeM]).toEqual([2.1e7]);
    expect(warnings[0].message).toContain("line 4");
    const lostEpochLine = parse(OBS3.replace(/> .* 10\.0000000.*\n/, ""));
    expect(lostEpochLine.raw.observations.timeS[0]).toBe(20);
  });
});

const COMPACT =
  labelled("3.0                 COMPACT RINEX FORMAT", "CRINEX VERS   / TYPE") +
  labelled("test", "CRINEX PROG / DATE") +
  version("3.04", "O") +
  labelled("G    2 C1C S1C", "SYS / # / OBS TYPES") +
  END +
  [
    ["> 2024 02 04 00 00  0.0000000  0  2      G01G02", "", "3&20000000000 3&40000 &7&&", "3&21000000000"],
    ["                    1", "", "1000 0", "-5000 3&35000"],
    ["                    2             1         &&&", "", "2000 1000"],
    ["                    3             2        2G01", "", "3&21000003000", "0"],
    ["                    4", "", "500", "-1000"],
    [">                              4  1", labelled("moved", "COMMENT").trimEnd()],
    ["> 2024 02 04 00 00  5.0000000  0  1      G01", "", "3&20000030000"],
  ]
    .flat()
    .join("\n") +
  "\n";

describe("Hatanaka compression", () => {
  test("differences are summed up to their order, for each satellite by itself", () => {
    const { raw, warnings } = parse(COMPACT);
    const offsets = (prn, baseM) =>
      rangesOf(COMPACT)
        .filter((_, row) => raw.observations.prn[row] === prn)
        .map((rangeM) => rangeM - baseM);
    expect(warnings).toEqual([]);
    expect([...raw.observations.timeS]).toEqual([0, 1, 2, 3, 4, 5]);
    expect(offsets(1, 2e7)).toEqual([0, 1, 4, 9, 15, 30]);
    expect(offsets(2, 2.1e7)).toEqual([0, -5, 3, 3.5]);
  });

  test("after damage, nothing is read until the file starts afresh", () => {
    const damaged = COMPACT.replace("2000 1000", "2#00 1000");
    expect(rangesOf(damaged)).toEqual([2e7, 2.1e7, 2e7 + 1, 2.1e7 - 5, 2e7 + 30]);
    expect(parse(damaged).warnings).toMatchObject([{ code: "damaged-data" }]);
  });
});

describe("ephemerides", () => {
  const { ephemerides } = parse(NAV3).raw;
  const records = NAV3.split(END)[1].split(/^(?=[A-Z])/m);

  test("what is written is read back, for each system and across the week's start", () => {
    expect(new Set(ephemerides.map(({ system }) => system)).size).toBe(4);
    ephemerides.forEach((ephemeris, i) => {
      const close = ([key, value]) => [key, key === "system" ? value : expect.closeTo(value, 8)];
      expect(ephemeris).toEqual(Object.fromEntries(Object.entries(simulated.ephemerides[20 * i]).map(close)));
    });
    expect(parse(NAV3).raw.ionosphere).toMatchObject([{ system: "gps", beta: simulated.ionosphere[0].beta }]);
  });

  test("version 2, with Fortran's exponents", () => {
    const record = records[0]
      .replace(/^G01 20(.{17})/, " 1 $1.0")
      .replace(/^ {4}/gm, "   ")
      .replaceAll("E", "D");
    expect(parse(version("2.11", "N") + END + record).raw.ephemerides).toEqual([ephemerides[0]]);
  });

  test("version 4, whose newer messages are passed over", () => {
    const terms = (...values) => values.map((value) => value.toExponential(11).padStart(19)).join("");
    const ionosphere = `> ION G01 LNAV\n    2024 02 04 00 00 00${terms(1e-8, 0, 0)}\n    ${terms(0, 9e4, 0, 0)}\n    ${terms(0)}\n`;
    const text = `${version("4.00", "N")}${END}> EPH G01 CNAV\n${records[0]}${ionosphere}> EPH G01 LNAV\n${records[0]}`;
    expect(parse(text)).toMatchObject({
      raw: { ephemerides: [ephemerides[0]], ionosphere: [{ alpha: [1e-8, 0, 0, 0], beta: [9e4, 0, 0, 0] }] },
      warnings: [],
    });
  });

  test("a cut record is skipped with a warning", () => {
    const { raw, warnings } = parse(NAV3.slice(0, -100));
    expect(raw.ephemerides).toEqual(ephemerides.slice(0, -1));
    expect(warnings).toMatchObject([{ code: "damaged-data" }]);
  });
});

test("files that were joined end to end are all read", () => {
  const { raw, warnings } = parse(COMPACT + NAV3 + OBS2);
  expect(warnings).toEqual([]);
  expect(raw.observations.timeS).toHaveLength(8);
  expect(raw.ephemerides).toEqual(parse(NAV3).raw.ephemerides);
});

test.each([
  [version("3.04", "M") + END, /neither observations nor ephemerides/],
  [version("1.00", "O") + END, /version 2, 3 or 4/],
  [OBS3.slice(0, 200), /ends before END OF HEADER/],
])("other files are refused with the cure (%#)", (text, message) =>
  expect(() => parse(text)).toThrow(message),
);

test.each(Object.entries({ OBS2, OBS3, COMPACT, NAV3 }))("%s survives random damage", (_, text) =>
  fuzz(text, async (bytes) => checkRaw((await parse(bytes)).raw)),
);
