import { DEG, norm, SECONDS_PER_WEEK } from "@plumbline/geodesy";
import fc from "fast-check";
import { inverse, Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { ionosphereDelayM, troposphereSlant, zenithTroposphereM } from "./atmosphere.ts";
import { ephemerisFinder, isHealthy } from "./ephemeris.ts";
import { chiSquareAt, fitRows, mostSuspect } from "./least-squares.ts";
import { joinObservations, ObservationsBuilder } from "./observations.ts";
import { satelliteState } from "./orbit.ts";
import { rangeNoiseVariance } from "./weights.ts";

const TOE_S = 2300 * SECONDS_PER_WEEK;
const zeros =
  "af0 af1 af2 groupDelayS health e m0 deltaN omega omega0 omegaDot i0 iDot cuc cus crc crs cic cis";
const ephemeris = (more = {}) => ({
  ...Object.fromEntries(zeros.split(" ").map((name) => [name, 0])),
  ...{ system: "gps", prn: 1, toeS: TOE_S, tocS: TOE_S, accuracyM: 2, sqrtA: 5153.6 },
  ...more,
});

describe("orbits", () => {
  test("the relativistic term is −2 r·v / c²", () => {
    const { posEcefM: r, velEcefMps: v, clockS } = satelliteState(ephemeris({ e: 0.02, i0: 1, m0: 1 }), 500);
    expect(Math.abs(clockS)).toBeGreaterThan(3e-8);
    expect(clockS).toBeCloseTo((-2 * (r[0] * v[0] + r[1] * v[1] + r[2] * v[2])) / 299792458 ** 2, 12);
  });

  test("a geostationary BeiDou satellite stands over the equator", () => {
    const parked = {
      system: "beidou",
      toeS: TOE_S + 14,
      sqrtA: 6493.394,
      i0: 5 * DEG,
      omega0: Math.PI,
      m0: 1,
    };
    const { posEcefM, velEcefMps } = satelliteState(ephemeris(parked), 3000);
    expect(Math.abs(posEcefM[2])).toBeLessThan(1);
    expect(norm(velEcefMps)).toBeLessThan(0.01);
  });
});

describe("ephemerides", () => {
  test("the nearest is taken, and none that is too old", () => {
    const find = ephemerisFinder([ephemeris(), ephemeris({ toeS: TOE_S + 7200 })]);
    expect(find("gps", 1, TOE_S + 3000).toeS).toBe(TOE_S);
    expect(find("gps", 1, TOE_S + 4000).toeS).toBe(TOE_S + 7200);
    expect(find("gps", 1, TOE_S + 15000)).toBeUndefined();
    expect(find("qzss", 1, TOE_S)).toBeUndefined();
  });

  test.each([
    [{}, true],
    [{ health: 1 }, false],
    [{ system: "qzss", health: 1 }, true],
    [{ system: "qzss", health: 16 }, false],
    [{ system: "galileo", accuracyM: -1 }, false],
  ])("%o is healthy: %s", (more, healthy) => expect(isHealthy(ephemeris(more))).toBe(healthy));
});

describe("the atmosphere", () => {
  const place = { latRad: 40 * DEG, lonRad: -100 * DEG, heightM: 0 };
  const low = { elevationRad: 20 * DEG, azimuthRad: 210 * DEG };
  const overhead = { elevationRad: 90 * DEG, azimuthRad: 0 };

  test("Klobuchar's worked example gives 23.78 m", () => {
    const model = {
      system: "gps",
      alpha: [3.82e-8, 1.49e-8, -1.79e-7, 0],
      beta: [1.43e5, 0, -3.28e5, 1.13e5],
    };
    expect(ionosphereDelayM(model, place, low, 593100)).toBeCloseTo(23.78, 1);
  });

  test("BeiDou's model peaks at 14:00 local time, and is 5 ns on B1I at night", () => {
    const model = { system: "beidou", alpha: [2e-8, 0, 0, 0], beta: [9e4, 0, 0, 0] };
    const metresPerNs = 0.299792458 * (1561.098 / 1575.42) ** 2;
    const at = (localHour) => ionosphereDelayM(model, place, overhead, (localHour + 100 / 15) * 3600 + 14);
    expect(at(14)).toBeCloseTo(25 * metresPerNs, 6);
    expect(at(2)).toBeCloseTo(5 * metresPerNs, 6);
  });

  test("the troposphere is 2.4 m at sea level, thins with height and is 5.6 times longer at 10°", () => {
    expect(zenithTroposphereM(place)).toBeCloseTo(2.4, 1);
    expect(zenithTroposphereM({ ...place, heightM: 5500 })).toBeCloseTo(1.16, 1);
    expect(zenithTroposphereM({ ...place, heightM: 60_000 })).toBeLessThan(0.001);
    expect(troposphereSlant(Math.sin(10 * DEG))).toBeCloseTo(5.6, 1);
  });
});

test("low and faint signals weigh less", () => {
  expect(rangeNoiseVariance(0.2, 45)).toBeGreaterThan(10 * rangeNoiseVariance(1, 45));
  expect(rangeNoiseVariance(1, 30)).toBeGreaterThan(10 * rangeNoiseVariance(1, 45));
  expect(rangeNoiseVariance(1, NaN)).toBe(rangeNoiseVariance(1, 45));
});

describe("least squares", () => {
  const skyRows = (turn) =>
    Array.from({ length: 8 }, (_, i) => {
      const [azimuth, elevation] = [turn + 2.4 * i, 0.2 + 0.17 * i];
      const level = Math.cos(elevation);
      const slopes = [level * Math.cos(azimuth), level * Math.sin(azimuth), Math.sin(elevation), 1];
      return { slopes, residual: Math.sin(7 * i + turn) / 10, variance: 1 + i / 4 };
    });
  const turns = fc.double({ min: 0, max: 6, noNaN: true });

  test("agrees with ml-matrix", () => {
    const agrees = (turn) => {
      const rows = skyRows(turn);
      const design = new Matrix(rows.map(({ slopes }) => slopes));
      const weighted = design.transpose().mmul(Matrix.diag(rows.map(({ variance }) => 1 / variance)));
      const covariance = inverse(weighted.mmul(design));
      const solution = covariance
        .mmul(weighted)
        .mmul(Matrix.columnVector(rows.map(({ residual }) => residual)));
      const close = (matrix) => matrix.to1DArray().map((value) => expect.closeTo(value, 9));
      expect(fitRows(rows)).toMatchObject({
        solution: close(solution),
        covariance: close(covariance),
        redundancy: 4,
      });
    };
    fc.assert(fc.property(turns, agrees), { seed: 1, numRuns: 20 });
  });

  test("names the faulty row", () => {
    const finds = (turn, faulty) => {
      const rows = skyRows(turn);
      rows[faulty].residual += 100;
      return mostSuspect(fitRows(rows)) === faulty;
    };
    fc.assert(fc.property(turns, fc.nat(7), finds), { seed: 1 });
  });

  test("refuses rows that determine too little", () => {
    expect(fitRows(skyRows(0).slice(0, 3))).toBeNull();
    expect(fitRows(new Array(6).fill(skyRows(0)[0]))).toBeNull();
  });

  test("the chi-square quantile is close to the tables'", () => {
    expect(chiSquareAt(3.09, 4) / 18.467).toBeCloseTo(1, 1);
    expect(chiSquareAt(0, 10)).toBeCloseTo(9.342, 1);
  });
});

test("parts of a log are joined in order, across the week's end and without their overlap", () => {
  const part = (epochs) => {
    const builder = new ObservationsBuilder();
    for (const [week, secondsOfWeek, prn] of epochs) {
      builder.beginEpoch(week, secondsOfWeek);
      builder.add({ signal: 0, prn, pseudorangeM: 2e7, rangeRateMps: 0, cn0DbHz: 40 });
    }
    return builder.finish();
  };
  const late = part([
    [2301, 0, 1],
    [2301, 1, 1],
    [2301, 0, 2],
  ]);
  const joined = joinObservations([
    late,
    part([
      [2300, 604799, 1],
      [2301, 0, 1],
    ]),
  ]);
  expect(joined.gpsWeek).toBe(2300);
  expect([...joined.timeS]).toEqual([604799, 604800, 604801]);
  expect([...joined.prn]).toEqual([1, 1, 2, 1]);
});
