/** Raw counts in SI without a calibration: a guess at the sensor's ranges, good to a few per cent if it is right. */
import type { Warning } from "@plumbline/contracts/common";
import { median } from "@plumbline/geodesy/statistics";
import { DEG, STANDARD_GRAVITY } from "@plumbline/geodesy/units";
import { typicalStep } from "./assemble/clock.ts";
import { blocksOf, distances, unsignedOffset } from "./physics/blocks.ts";
import { fitTurning } from "./physics/turning.ts";
import type { LoggedImu, Triad } from "./recording.ts";

/** Counts for one deg/s in the MPU family's ranges of ±250 to ±2000 deg/s. The first is its power-on range. */
const GYRO_RANGES = [131, 65.5, 32.8, 16.4];
/** A measured scale this close to a usual one is that one. */
const SNAP_FACTOR = 1.12;

interface Guess {
  /** SI = scale × (count − offset) */
  scale: number;
  offset: number;
}

export interface CountsGuess {
  accel: Guess | null;
  gyro: Guess | null;
  warnings: Warning[];
}

type Sensors = Pick<LoggedImu, "timeS" | "accel" | "gyro">;

const inCounts = (triad: Triad | null): triad is Triad => triad?.siPerFileUnit === null;

/** Null for a triad that is in SI already. */
export function guessCounts({ timeS, accel, gyro }: Sensors): CountsGuess {
  const guess: CountsGuess = { accel: null, gyro: null, warnings: [] };
  if (!inCounts(accel) && !inCounts(gyro)) return guess;
  const stepS = timeS ? typicalStep(timeS) : NaN;
  const gravity = accel && blocksOf(accel.xyz, stepS);
  const warn = (sensor: string, counts: number, per: string, offset: number, why: string): void => {
    const message = `The ${sensor === "accel" ? "accelerometer" : sensor} is in raw counts; ${+counts.toPrecision(5)} for one ${per}${offset ? ` around ${offset}` : ""} was guessed, ${why}. Give --${sensor}-scale or a calibration to be sure.`;
    guess.warnings.push({ code: "guessed-scale", message });
  };

  if (gravity && inCounts(accel)) {
    const offset = unsignedOffset(gravity);
    const perG = 2 ** Math.round(Math.log2(median(distances(gravity, [offset, offset, offset])) || 1));
    guess.accel = { scale: STANDARD_GRAVITY / perG, offset };
    warn("accel", perG, "g", offset, "from the size of gravity");
  }
  if (inCounts(gyro)) {
    const rates = blocksOf(gyro.xyz, stepS);
    const turning = gravity && stepS > 0 ? fitTurning(gravity, rates) : null;
    const measured = turning ? DEG / turning.gyroScale : GYRO_RANGES[0];
    const perDegps =
      GYRO_RANGES.find((usual) => Math.abs(Math.log(measured / usual)) < Math.log(SNAP_FACTOR)) ?? measured;
    guess.gyro = { scale: DEG / perDegps, offset: unsignedOffset(rates) };
    warn(
      "gyro",
      perDegps,
      "deg/s",
      guess.gyro.offset,
      turning ? "from how gravity turns" : "as at an MPU-6050's power-on",
    );
  }
  return guess;
}

/** The IMU with any raw counts turned into SI by that guess, and the warnings that say so. */
export function imuInSi<Imu extends Sensors>(imu: Imu): { imu: Imu; warnings: Warning[] } {
  const { warnings, ...guesses } = guessCounts(imu);
  const scaled = (sensor: "accel" | "gyro"): Triad | null => {
    const [triad, guess] = [imu[sensor], guesses[sensor]];
    if (!triad || !guess) return triad;
    const xyz = triad.xyz.map((count) => guess.scale * (count - guess.offset));
    return { ...triad, xyz, siPerFileUnit: guess.scale };
  };
  return { imu: { ...imu, accel: scaled("accel"), gyro: scaled("gyro") }, warnings };
}
