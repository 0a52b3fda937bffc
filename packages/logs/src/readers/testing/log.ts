/** What the test writers take: plain samples and fixes. */
import { DEG, vec3At } from "@plumbline/geodesy";

export const GPS_WEEK = 2300;
/** The start of that week, in UTC. */
export const WEEK_UNIX_S = 1707004800 - 18;
export const FIRST_FIX_OF_WEEK_S = 86000;
export const BOOT_S = 50;

/** Fixes are stamped on both clocks: `timeS` is the IMU's. */
export const secondsOfWeek = (fix) => fix.timeS - BOOT_S + FIRST_FIX_OF_WEEK_S;

/** Three seconds at 100 Hz with fixes at 5 Hz, no two values alike. */
export const SMALL_LOG = {
  samples: Array.from({ length: 300 }, (_, i) => ({
    timeS: BOOT_S + i / 100,
    accel: [0.5 * Math.sin(i), 0.3 * Math.cos(i), -9.8 + 0.1 * Math.sin(2 * i)],
    gyro: [0.1 * Math.cos(i), 0.2 * Math.sin(3 * i), 0.05 + i / 1e4],
  })),
  fixes: Array.from({ length: 15 }, (_, i) => ({
    timeS: BOOT_S + i / 5,
    latDeg: -33.9 + i * 1e-5,
    lonDeg: -70.6 - i * 2e-5,
    heightM: 600 + i / 10,
    velNed: [3, -4, 0.5],
    sigmaNed: [1, 1, 2],
  })),
};

/** A simulated recording, whose clocks start at 0, as a device would log it some time after boot. */
export function logOf({ imu, gnss }) {
  return {
    samples: Array.from(imu.timeS, (timeS, i) => ({
      timeS: BOOT_S + timeS,
      accel: vec3At(imu.accel.xyz, i),
      gyro: vec3At(imu.gyro.xyz, i),
    })),
    fixes: Array.from(gnss?.timeS ?? [], (timeS, i) => ({
      timeS: BOOT_S + timeS,
      latDeg: gnss.latRad[i] / DEG,
      lonDeg: gnss.lonRad[i] / DEG,
      heightM: gnss.heightM[i],
      velNed: vec3At(gnss.velNedMps, i),
      sigmaNed: vec3At(gnss.sigmaNedM, i),
    })),
  };
}

/** What the writers for samples and for fixes give, in the order of time. */
export const interleaved = ({ samples, fixes }, ofSample, ofFix) =>
  [...samples.map((one) => [one.timeS, ofSample(one)]), ...fixes.map((one) => [one.timeS, ofFix(one)])]
    .sort(([a], [b]) => a - b)
    .flatMap(([, written]) => written);

export const speedOf = ({ velNed }) => Math.hypot(velNed[0], velNed[1]);
export const courseOf = ({ velNed }) => (Math.atan2(velNed[1], velNed[0]) / DEG + 360) % 360;

const WRITERS = {
  B: [1, "writeUInt8"],
  H: [2, "writeUInt16LE"],
  h: [2, "writeInt16LE"],
  I: [4, "writeUInt32LE"],
  i: [4, "writeInt32LE"],
  Q: [8, "writeBigUInt64LE"],
  f: [4, "writeFloatLE"],
  d: [8, "writeDoubleLE"],
};

/** Little-endian numbers by letter, as in Python's `struct`. */
export function pack(letters, ...values) {
  const bytes = Buffer.alloc(8 * letters.length);
  let at = 0;
  [...letters].forEach((letter, i) => {
    const value = "fd".includes(letter) ? values[i] : Math.round(values[i]);
    bytes[WRITERS[letter][1]](letter === "Q" ? BigInt(value) : value, at);
    at += WRITERS[letter][0];
  });
  return bytes.subarray(0, at);
}

export const joined = (...pieces) =>
  Buffer.concat(pieces.map((piece) => (typeof piece === "string" ? Buffer.from(piece, "latin1") : piece)));
