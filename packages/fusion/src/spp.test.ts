import { mean, norm, offsetNed, rms, SECONDS_PER_WEEK, subtract, vec3At } from "@plumbline/geodesy";
import { simulateDrive } from "@plumbline/simulation/drive";
import { simulateRaw } from "@plumbline/simulation/raw-gnss";
import { describe, expect, test } from "vitest";
import { spp } from "./spp.ts";

const drive = simulateDrive({ seconds: 240, rate: 10, latitude: 30, longitude: 125, gnssDelay: 20_000 });
const ALL = ["gps", "qzss", "galileo", "beidou"];
const solve = (raw, options) => spp({ ...drive.recording, raw }, options);

function errorsOf({ fixes }, truthOf = drive) {
  return Array.from(fixes.timeS, (timeS, i) => {
    const truth = truthOf.antennaAt(timeS);
    const place = { latRad: fixes.latRad[i], lonRad: fixes.lonRad[i], heightM: fixes.heightM[i] };
    return {
      nedM: offsetNed(truth.position, place),
      velMps: subtract(vec3At(fixes.velNedMps, i), truth.velNedMps),
      sigmaM: vec3At(fixes.sigmaNedM, i),
      sigmaMps: vec3At(fixes.sigmaVelNedMps, i),
    };
  });
}
const worst = (errors, key) => Math.max(...errors.map((error) => norm(error[key])));

describe("exact measurements", () => {
  const raw = simulateRaw(drive, { systems: ALL, exact: true, gnssRate: 0.5 });

  test.each([[["gps"]], [["galileo"]], [["beidou"]], [ALL]])(
    "%j give the truth, through a clock jump",
    (systems) => {
      const result = solve(raw, { systems });
      expect(result.summary).toMatchObject({
        epochs: 120,
        solved: 120,
        withVelocity: 120,
        excludedRanges: 0,
      });
      expect(Object.keys(result.summary.ranges)).toEqual(systems);
      expect(worst(errorsOf(result), "nedM")).toBeLessThan(0.01);
      expect(worst(errorsOf(result), "velMps")).toBeLessThan(0.001);
    },
  );

  test.each([40, -3000, 299_792.458, 6e6])("a range that is %d m off is excluded", (faultM) => {
    const { observations } = raw;
    const highest = observations.cn0DbHz.indexOf(48);
    const isFaulty = (row) =>
      observations.prn[row] === observations.prn[highest] && observations.signal[row] === 0;
    const pseudorangeM = observations.pseudorangeM.map(
      (rangeM, row) => rangeM + (isFaulty(row) ? faultM : 0),
    );
    const result = solve({ ...raw, observations: { ...observations, pseudorangeM } }, { systems: ["gps"] });
    expect(result.summary).toMatchObject({ solved: 120, excludedRanges: 120 });
    expect(worst(errorsOf(result), "nedM")).toBeLessThan(0.05);
  });

  test("unhealthy satellites and those without an ephemeris are named", () => {
    const [first, second] = raw.observations.prn;
    const ephemerides = raw.ephemerides
      .filter(({ system, prn }) => system !== "gps" || prn !== first)
      .map((one) => (one.system === "gps" && one.prn === second ? { ...one, health: 63, af0: 0 } : one));
    const result = solve({ ...raw, ephemerides });
    expect(result.summary.warnings.map(({ code }) => code)).toEqual([
      "ephemeris-missing",
      "satellite-unhealthy",
    ]);
    expect(result.summary.excludedRanges).toBe(0);
  });

  const dayLater = raw.ephemerides.map((one) => ({ ...one, toeS: one.toeS + 86400, tocS: one.tocS + 86400 }));
  test.each([
    ["no-ephemerides", { ...raw, ephemerides: [] }, /navigation file of 2024-02-04.*BRDC00IGS_R_20240350000/],
    ["wrong-ephemerides", { ...raw, ephemerides: dayLater }, /are for 2024-02-05.*file of 2024-02-04/],
    ["no-observations", { ...raw, observations: null }, /observation file/],
    ["no-observations", null, /RXM-RAWX/],
    ["no-solution", { ...raw, ephemerides: raw.ephemerides.slice(0, 20) }, /too few satellites/],
  ])("%s says what is needed", (code, input, message) => {
    expect(() => solve(input)).toThrow(
      expect.objectContaining({ code, message: expect.stringMatching(message) }),
    );
  });
});

test("times run on past the week's end", () => {
  const late = simulateDrive({ seconds: 120, rate: 10, gnssDelay: SECONDS_PER_WEEK - 60 });
  const result = solve(simulateRaw(late, { systems: ALL, exact: true, gnssRate: 0.2 }));
  expect(result.fixes.timeS.at(-1)).toBeGreaterThan(SECONDS_PER_WEEK + 50);
  expect(worst(errorsOf(result, late), "nedM")).toBeLessThan(0.01);
});

test("σ is honest within a factor of two, with reflections", () => {
  const errors = [1, 2, 3, 4, 5, 6].flatMap((seed) =>
    errorsOf(solve(simulateRaw({ ...drive, truth: { ...drive.truth, seed } }, { gnssRate: 0.5 }))),
  );
  const nees = (error, sigma) =>
    mean(errors.flatMap((one) => one[error].map((value, i) => (value / one[sigma][i]) ** 2)));
  expect(rms(errors.map(({ nedM }) => Math.hypot(nedM[0], nedM[1])))).toBeLessThan(1.5);
  for (const value of [nees("nedM", "sigmaM"), nees("velMps", "sigmaMps")]) {
    expect(value).toBeGreaterThan(0.5);
    expect(value).toBeLessThan(2);
  }
});
