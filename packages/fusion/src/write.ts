/** A trajectory as a file. */
import { PlumblineError } from "@plumbline/contracts/errors";
import type { TrajectoryFormat, TrajectoryQuery } from "@plumbline/contracts/trajectory";
import { DEG, unixFromGpsTime } from "@plumbline/geodesy";
import { trajectoryTable } from "@plumbline/logs/write";
import type { Drive, Trajectory } from "./drive.ts";
import { indicesWhere } from "./series.ts";
import { evenTimes, resample, rowsWithin } from "./trajectory.ts";

export const TRAJECTORY_MEDIA_TYPES: Record<TrajectoryFormat, string> = {
  csv: "text/csv",
  geojson: "application/geo+json",
  gpx: "application/gpx+xml",
  kml: "application/vnd.google-earth.kml+xml",
  json: "application/json",
};

const MOST_RESAMPLED_ROWS = 2_000_000;
const ROWS_A_CHUNK = 2000;
const XML = '<?xml version="1.0" encoding="UTF-8"?>\n';

type Chunks = Iterable<string | Uint8Array>;

/** The rows between two times, as stored or at another rate, in chunks. Heights are above the ellipsoid in every format. */
export function writeTrajectory(
  { trajectory }: Pick<Drive, "trajectory">,
  query: TrajectoryQuery = {},
): Chunks {
  const writers: Record<TrajectoryFormat, (rows: Trajectory) => Chunks> = {
    csv: trajectoryTable,
    geojson,
    gpx,
    kml,
    json,
  };
  const whole = query.from === undefined && query.to === undefined && query.rate === undefined;
  return writers[query.format ?? "csv"](
    whole ? trajectory : resample(trajectory, timesOf(trajectory, query)),
  );
}

function timesOf(
  { timeS }: Trajectory,
  { from = -Infinity, to = Infinity, rate }: TrajectoryQuery,
): Float64Array {
  if (from > to)
    throw new PlumblineError("bad-option", `"from" (${from}) lies after "to" (${to}).`, { option: "from" });
  if (rate === undefined) return timeS.subarray(...rowsWithin(timeS, [from, to]));
  const [firstS, lastS] = [Math.max(from, timeS[0]), Math.min(to, timeS[timeS.length - 1])];
  if ((lastS - firstS) * rate > MOST_RESAMPLED_ROWS)
    throw new PlumblineError(
      "bad-option",
      `That is more than ${MOST_RESAMPLED_ROWS} rows. Ask for a lower rate or a shorter span.`,
      { option: "rate" },
    );
  return evenTimes(firstS, lastS, rate);
}

function* joined({ timeS }: Trajectory, text: (row: number) => string, separator: string): Generator<string> {
  for (let first = 0; first < timeS.length; first += ROWS_A_CHUNK) {
    const rows = Array.from({ length: Math.min(ROWS_A_CHUNK, timeS.length - first) }, (_, i) =>
      text(first + i),
    );
    yield (first > 0 ? separator : "") + rows.join(separator);
  }
}

const degrees = (angleRad: number): string => (angleRad / DEG).toFixed(9);
const lonLatHeight = (rows: Trajectory) => (i: number) =>
  `${degrees(rows.lonRad[i])},${degrees(rows.latRad[i])},${rows.heightM[i].toFixed(4)}`;

function* json(rows: Trajectory): Chunks {
  const three = (names: string[], values: Float64Array, i: number, unit = 1): string =>
    names.map((name, axis) => `"${name}":${(values[3 * i + axis] / unit).toFixed(4)}`).join(",");
  const row = (i: number): string =>
    `{"time":${rows.timeS[i].toFixed(6)},"lat":${degrees(rows.latRad[i])},"lon":${degrees(rows.lonRad[i])},` +
    `"height":${rows.heightM[i].toFixed(4)},${three(["vn", "ve", "vd"], rows.velNedMps, i)},` +
    `${three(["rollDeg", "pitchDeg", "yawDeg"], rows.eulerRad, i, DEG)},${three(["sn", "se", "sd"], rows.sigmaNedM, i)}}`;
  yield `{"format":"plumbline.trajectory/1","gpsWeek":${rows.gpsWeek},"rows":[\n`;
  yield* joined(rows, row, ",\n");
  yield "\n]}\n";
}

/** One line, with a time and a σ for each of its points. It is cut where it crosses the date line. */
function* geojson(rows: Trajectory): Chunks {
  const { timeS, lonRad, sigmaNedM } = rows;
  const cuts = indicesWhere(timeS.length, (i) => i === 0 || Math.abs(lonRad[i] - lonRad[i - 1]) > Math.PI);
  yield '{"type":"FeatureCollection","features":[';
  for (const [k, first] of cuts.entries()) {
    const part = { ...rows, timeS: timeS.subarray(first, cuts[k + 1]) };
    const list = (text: (row: number) => string): Chunks => joined(part, (i) => text(first + i), ",");
    yield `${k > 0 ? "," : ""}{"type":"Feature","properties":{"gpsWeek":${rows.gpsWeek},"time":[`;
    yield* list((i) => timeS[i].toFixed(6));
    for (const [axis, name] of ["sn", "se", "sd"].entries()) {
      yield `],"${name}":[`;
      yield* list((i) => sigmaNedM[3 * i + axis].toFixed(4));
    }
    if (part.timeS.length === 1)
      yield `]},"geometry":{"type":"Point","coordinates":[${lonLatHeight(rows)(first)}]}}`;
    else {
      yield ']},"geometry":{"type":"LineString","coordinates":[';
      yield* list((i) => `[${lonLatHeight(rows)(i)}]`);
      yield "]}}";
    }
  }
  yield "]}\n";
}

/** GPX times are dates, so a log without one has its times among the extensions only. */
function* gpx(rows: Trajectory): Chunks {
  const { timeS, gpsWeek: week, sigmaNedM } = rows;
  const date = (secondsOfWeek: number): string =>
    week === null
      ? ""
      : `<time>${new Date(Math.round(1000 * unixFromGpsTime({ week, secondsOfWeek }))).toISOString()}</time>`;
  const point = (i: number): string => {
    const [sn, se, sd] = [0, 1, 2].map((axis) => sigmaNedM[3 * i + axis].toFixed(4));
    const extension = `<p:state time="${timeS[i].toFixed(6)}" sn="${sn}" se="${se}" sd="${sd}"/>`;
    // GPX heights are above the geoid, whose own height it lets a point state: zero makes them ellipsoidal.
    return `<trkpt lat="${degrees(rows.latRad[i])}" lon="${degrees(rows.lonRad[i])}"><ele>${rows.heightM[i].toFixed(4)}</ele>${date(timeS[i])}<geoidheight>0</geoidheight><extensions>${extension}</extensions></trkpt>`;
  };
  yield `${XML}<gpx version="1.1" creator="Plumbline" xmlns="http://www.topografix.com/GPX/1/1" xmlns:p="urn:plumbline:trajectory:1">\n<trk><name>Trajectory</name><trkseg>\n`;
  yield* joined(rows, point, "\n");
  yield "\n</trkseg></trk>\n</gpx>\n";
}

/** The line is laid on the ground, since KML would take its heights for sea-level ones. */
function* kml(rows: Trajectory): Chunks {
  yield `${XML}<kml xmlns="http://www.opengis.net/kml/2.2">\n<Document><Placemark><name>Trajectory</name>\n<ExtendedData>\n`;
  const columns = [
    ["time", (i: number) => rows.timeS[i].toFixed(6)] as const,
    ...["sn", "se", "sd"].map(
      (name, axis) => [name, (i: number) => rows.sigmaNedM[3 * i + axis].toFixed(4)] as const,
    ),
  ];
  for (const [name, text] of columns) {
    yield `<Data name="${name}"><value>`;
    yield* joined(rows, text, " ");
    yield "</value></Data>\n";
  }
  yield "</ExtendedData>\n<LineString><tessellate>1</tessellate><altitudeMode>clampToGround</altitudeMode><coordinates>\n";
  yield* joined(rows, lonLatHeight(rows), "\n");
  yield "\n</coordinates></LineString></Placemark></Document>\n</kml>\n";
}
