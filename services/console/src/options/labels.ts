/** What the console calls the options that the command line has as flags. */
const OPTION_LABELS: Partial<Record<string, string>> = {
  accelUnit: "Accelerometer unit",
  gyroUnit: "Gyro unit",
  accelScale: "Accelerometer scale",
  gyroScale: "Gyro scale",
  timeUnit: "Time unit",
  dateOrder: "Date order",
  rate: "Sample rate",
  columns: "IMU columns",
  gnssColumns: "GNSS columns",
  heightDatum: "Height datum",
  imu: "IMU",
  gnss: "Receiver",
  from: "From",
  to: "To",
  grade: "Sensor grade",
  method: "Method",
  latitude: "Latitude",
  longitude: "Longitude",
  height: "Height",
  gravity: "Gravity",
  gravityError: "Gravity error",
  aids: "Aids",
  platform: "Platform",
  coupling: "Coupling",
  maxSatellites: "Satellites kept",
  forwardOnly: "Forward only",
  point: "Point",
  leverArm: "Lever arm",
  mountDeg: "Mounting",
  outRate: "Rows a second",
  outLeverArm: "Offset of the point",
  crs: "Grid",
  gnssDelay: "GNSS delay",
  seconds: "Seconds",
  headingDeg: "Heading",
  runs: "Runs",
  seed: "Seed",
  routine: "Routine",
  hold: "Hold",
  tremorDeg: "Hand tremor",
  part: "Sensor",
  topic: "ROS topic",
  accelRandomWalk: "Accelerometer random walk",
  gyroRandomWalk: "Gyro random walk",
};

/** "Wheel unit" for a wheelUnit that has no label of its own. */
export const optionLabel = (key: string): string =>
  OPTION_LABELS[key] ??
  key[0].toUpperCase() + key.slice(1).replace(/[A-Z]/g, (capital) => ` ${capital.toLowerCase()}`);

export const CALIBRATION_CHOICE = "Calibration to use";

const FLAG = /(?<=^|[\s(])--([a-z]+(?:-[a-z]+)*)/g;

const keyOfFlag = (flag: string): string =>
  ["mount", "heading"].includes(flag)
    ? `${flag}Deg`
    : flag.replace(/-(.)/g, (_, letter: string) => letter.toUpperCase());

/** The options that a message of the server points to. */
export const optionsNamedIn = (message: string): string[] =>
  [...message.matchAll(FLAG)].map(([, flag]) => keyOfFlag(flag));

/** The server's messages name flags. Here they name the fields that stand for those. */
export function inConsoleWords(message: string): string {
  return message
    .replace("with --gyro-file", "to the same recording")
    .replace(/(give) "calibrationId"(, or null for none)?/i, `$1 a device under “${CALIBRATION_CHOICE}”`)
    .replaceAll("m/s^2", "m/s²")
    .replace(FLAG, (whole, flag: string) => {
      const label = OPTION_LABELS[keyOfFlag(flag)];
      return label ? `“${label}”` : whole;
    });
}
