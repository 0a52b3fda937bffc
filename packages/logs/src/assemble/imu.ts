/** From the IMU parts of all files to one IMU in SI. */
import { PlumblineError } from "@plumbline/contracts/errors";
import type { TriadPart } from "../parts.ts";
import { hasOneLength, hasSteadyLength } from "../physics/blocks.ts";
import { chooseTriads, hasOddSize, looksLikeGyro } from "../physics/triad-order.ts";
import type { LoggedImu, Recording, SourceChoice } from "../recording.ts";
import { typicalStep } from "./clock.ts";
import type { Notes } from "./notes.ts";
import { pairSensors } from "./pair.ts";
import { indicesWhere, joinRows } from "./rows.ts";
import { chooseSource, groupSources, overlap, spanOf } from "./sources.ts";
import { pickSamples, samplesOf, soundSamples } from "./samples.ts";
import type { Samples } from "./samples.ts";
import { triadsInSi, withRates } from "./units.ts";

const asGyro = (stream: Samples): Samples => ({ ...stream, accel: null, gyro: stream.accel });

/** Says which sensor each lone, unnamed triad is: by the user's word, by its file's name, or by the physics. */
function withSensorsNamed(streams: Samples[], notes: Notes): Samples[] {
  const hasGyroFile = streams.some(({ file }) => file.role === "gyro");
  const open = streams.filter(
    ({ unnamed, file }) => unnamed && !file.role && !hasGyroFile && !/acc|gyr/i.test(file.name),
  );
  let gyros = open.filter(({ accel }) => looksLikeGyro(accel!.xyz));
  if (open.length === 2 && samplesOf(open[0]) === samplesOf(open[1])) {
    const stepS = open[0].timeS ? typicalStep(open[0].timeS) : NaN;
    gyros = [
      open[
        chooseTriads(
          open.map(({ accel }) => accel!.xyz),
          stepS,
        ).gyro
      ],
    ];
  }
  return streams.flatMap((stream): Samples[] => {
    const { file, unnamed, accel, gyro } = stream;
    if (file.role === "gyro")
      return [gyro ? { ...stream, accel: null } : unnamed || notes.options.columns ? asGyro(stream) : stream];
    if (hasGyroFile || file.role === "accel") return accel ? [{ ...stream, gyro: null }] : [];
    if (!unnamed) return [stream];
    const byName = !open.includes(stream);
    const isGyro = byName ? /gyr/i.test(file.name) : gyros.includes(stream);
    const message = `${file.name} was taken as the ${isGyro ? "gyro" : "accelerometer"}, by its ${byName ? "name" : "readings"}.`;
    // Positions and angles lack gravity too: only an accelerometer beside it speaks for a gyro.
    const doubtful =
      !byName && (isGyro ? streams.length === 1 : hasOddSize(accel!.xyz) || !hasOneLength(accel!.xyz));
    notes.assume("columns", doubtful ? "assumed" : "inferred", message);
    if (doubtful)
      notes.warn(
        "assumed-columns",
        `${message} Their size is no steady g in a usual unit, so they may be something else. For a magnetometer, give --columns, such as mx,my,mz.`,
      );
    return [isGyro ? asGyro(stream) : stream];
  });
}

/** Two parts cannot be one device's if they hold the same sensor, unless one follows the other. */
function clash(a: Samples, b: Samples): boolean {
  if (!(a.accel && b.accel) && !(a.gyro && b.gyro)) return false;
  const alike =
    a.format === b.format &&
    (["accel", "gyro"] as const).every(
      (sensor) => !a[sensor] === !b[sensor] && a[sensor]?.unit?.si === b[sensor]?.unit?.si,
    );
  return !alike || !a.timeS || !b.timeS || !(overlap(spanOf(a.timeS), spanOf(b.timeS)) <= 0);
}

/** Consecutive parts as one. */
function join(streams: Samples[]): Samples | undefined {
  if (streams.length < 2) return streams[0];
  const ordered = streams
    .map((stream) => ({ stream, start: stream.timeS?.[0] ?? 0 }))
    .sort((a, b) => a.start - b.start)
    .map(({ stream }) => stream);
  const counts = ordered.map(samplesOf);
  const triad = (sensor: "accel" | "gyro"): TriadPart | null =>
    ordered[0][sensor] && {
      ...ordered[0][sensor],
      xyz: joinRows(
        ordered.map((stream) => stream[sensor]?.xyz),
        3,
        counts,
      )!,
    };
  const timeS = joinRows(
    ordered.map((stream) => stream.timeS),
    1,
    counts,
  );
  const joined = {
    ...ordered[0],
    timeS,
    accel: triad("accel"),
    gyro: triad("gyro"),
    further: [],
    lineOf: undefined,
  };
  // One file may end with the rows that the next begins with.
  let latest = -Infinity;
  return timeS
    ? pickSamples(
        joined,
        indicesWhere(timeS.length, (i) => timeS[i] > latest && (latest = timeS[i]) === timeS[i]),
      )
    : joined;
}

/** Of several files, one that names its sensors and shows gravity is read before the others. */
function doubtOf({ unnamed, guessed, accel, format }: Samples): number {
  const weightless = !!accel && ["table", "mat", "xlsx"].includes(format) && !hasSteadyLength(accel.xyz);
  return (weightless ? 4 : 0) + (unnamed ? 2 : guessed ? 1 : 0);
}

export function assembleImu(
  parts: Samples[],
  notes: Notes,
): { imu: LoggedImu; parts: Samples[]; choice: SourceChoice; autopilot: Recording["autopilot"] } | null {
  const named = withSensorsNamed(
    parts.filter((part) => samplesOf(part) > 0),
    notes,
  );
  const gyroFile = named.filter(({ file }) => file.role === "gyro");
  if (gyroFile.length > 0 && !gyroFile.some(({ gyro }) => gyro))
    throw new PlumblineError(
      "no-gyro",
      `${gyroFile[0].file.name} holds an accelerometer, not a gyro. Give the gyro's file to --gyro-file.`,
      { file: gyroFile[0].file.name },
    );
  const others = named
    .filter((stream) => !gyroFile.includes(stream))
    .map((stream) => ({ stream, doubt: doubtOf(stream) }))
    .sort((a, b) => a.doubt - b.doubt)
    .map(({ stream }) => stream);
  const sources = groupSources(others.length > 0 ? others : gyroFile, clash);
  if (sources.length === 0) return null;
  const { parts: chosen, choice } = chooseSource(sources, sources[0], "imu", notes);
  if (others.length > 0)
    chosen.push(
      ...(groupSources(
        gyroFile.filter(({ gyro }) => gyro),
        clash,
      ).at(0)?.parts ?? []),
    );

  for (const part of chosen) notes.take(part);
  const sound = chosen.map((part) => withRates(soundSamples(part, notes), notes));
  const [withAccel, gyroOnly] = [
    join(sound.filter(({ accel }) => accel)),
    join(sound.filter(({ accel }) => !accel)),
  ];
  const stream = withAccel && gyroOnly ? pairSensors(withAccel, gyroOnly, notes) : (withAccel ?? gyroOnly!);
  const imu = {
    samples: samplesOf(stream),
    timeS: stream.timeS,
    ...triadsInSi(stream, notes),
    temperatureC: null,
    timeOrigin: stream.timeOrigin ?? "file",
    unixClock: stream.unixClock ?? false,
  };
  return { imu, parts: sound, choice, autopilot: chosen.find((part) => part.autopilot)?.autopilot };
}
