import { DEG, displaced, matVec, rotationFromEuler, unixFromGpsTime, vec3At } from "@plumbline/geodesy";
import { readEvents } from "@plumbline/logs/events";
import { fuzz } from "@plumbline/logs/testing/fuzz";
import { readRecording } from "@plumbline/logs/read";
import { describe, expect, test } from "vitest";
import { positionAt } from "../series.ts";
import { writeTrajectory } from "../write.ts";
import { placePoses } from "./poses.ts";
import {
  attitudeOf,
  bytesOf,
  CLOCK,
  csvRows,
  degreesApart,
  flight,
  metresApart,
  placeOf,
  START_S,
  truthAt,
  worst,
} from "./testing/flight.ts";

const source = flight(12);
const eventsOf = (text) => readEvents({ name: "events.csv", bytes: Buffer.from(text) });
const misses = (rows) => [
  worst(rows, (row) => metresApart(placeOf(row), truthAt(row.time).position)),
  worst(rows, (row) => degreesApart(attitudeOf(row), truthAt(row.time).attitude)),
];

test("rows at the IMU's rate are mechanized, and follow what interpolation cannot", () => {
  const rows = csvRows(source, { rate: 200 });
  expect(rows).toHaveLength(2401);
  const [metres, degrees] = misses(rows);
  expect(metres).toBeLessThan(0.001);
  expect(degrees).toBeLessThan(0.01);
  expect(misses(csvRows({ trajectory: source.trajectory }, { rate: 200 }))[1]).toBeGreaterThan(2);
  expect(Object.keys(rows[0]).slice(10)).toEqual("sn se sd svn sve svd sroll spitch syaw".split(" "));
  expect(() => writeTrajectory(source, { rate: 2000 })).toThrow("more than the IMU has");
});

test("no row and no line is made across a pause", async () => {
  const paused = flight(12, (timeS) => timeS < START_S + 4.01 || timeS > START_S + 7.99);
  expect(csvRows(paused, { rate: 2 }).map(({ time }) => time - START_S)).toEqual(
    [0, 8].flatMap((from) => [...Array(9).keys()].map((i) => from + i / 2)),
  );
  expect(JSON.parse(bytesOf(paused, { format: "geojson" })).features).toHaveLength(2);
  expect(
    bytesOf(paused, { format: "gpx" })
      .toString()
      .match(/<trkseg>/g),
  ).toHaveLength(2);
  expect(csvRows(paused, {}, { at: await eventsOf(`${START_S + 6}\n`) })[0].lat).toBeNaN();
});

test.each(["csv", "tum", "sbet", "mcap", "geojson"])(
  "a long %s comes in chunks that do not grow with it",
  (format) => {
    const largest = (seconds) =>
      Math.max(
        ...Array.from(writeTrajectory(flight(seconds), { format, rate: 200 }), (chunk) => chunk.length),
      );
    expect(largest(31)).toBeLessThan(1.1 * largest(11));
  },
);

describe("events", () => {
  const unixS = unixFromGpsTime({ week: 2300, secondsOfWeek: START_S + 3.25 });
  test.each([
    ["bare times", "100003.25\n100001\n"],
    [
      "a title, semicolons and decimal commas",
      "Flight 3\nNr;Time [s];File\n1;100003,25;a.jpg\n2;100001;b.jpg\n",
    ],
    ["names first, with no header", "a.jpg,100003.25\nb.jpg,100001\n"],
    ["blanks under a comment", "# id stamp\n7 100003.25\n8 100001.00\n"],
    ["milliseconds", "time_ms\n100003250\n100001000\n"],
    [
      "dates",
      `file,taken\na,${new Date(1000 * unixS).toISOString()}\nb,${new Date(1000 * unixS - 2250).toISOString()}\n`,
    ],
    [
      "the input's stamps in nanoseconds",
      "timestamp,file\n1700000003246750000,a.png\n1700000000999000000,b.png\n",
    ],
  ])("are read from %s, and keep their order", async (_, text) => {
    const rows = csvRows(source, {}, { at: await eventsOf(text) });
    expect(rows.map(({ time }) => time)).toEqual([3.25, 1].map((t) => expect.closeTo(START_S + t, 5)));
    expect(misses(rows)[1]).toBeLessThan(0.01);
  });

  test("move by a lever arm, which the heading's σ makes less sure", async () => {
    const [row] = csvRows(source, { leverArm: [10, 0, -1] }, { at: await eventsOf("100003.25\n") });
    const { position, attitude } = truthAt(row.time);
    expect(metresApart(placeOf(row), displaced(position, matVec(attitude, [10, 0, -1])))).toBeLessThan(0.002);
    expect(Math.hypot(row.sn, row.se)).toBeCloseTo(Math.hypot(0.1, 0.2, 10 * DEG), 2);
  });

  test("outside the journey are named, and their text stays text", async () => {
    const at = await eventsOf('time,=name,gain\n100001,"=HYPERLINK(""x"",1)",-1.5\n5,@early,+a\n');
    const warnings = [];
    const lines = bytesOf(source, {}, { at, onWarning: (one) => warnings.push(one) })
      .toString()
      .split("\n");
    expect(lines[0]).toMatch(/,'=name,gain$/);
    expect(lines[1]).toMatch(/,"'=HYPERLINK\(""x"",1\)",-1\.5$/);
    expect(lines[2]).toMatch(/^5\.000000,+'@early,'\+a$/);
    expect(warnings).toEqual([{ code: "events-outside", message: expect.stringContaining("5 @early") }]);
    const { rows, outside } = JSON.parse(bytesOf(source, { format: "json" }, { at }));
    expect([rows[0].event.gain, outside]).toEqual([
      "-1.5",
      [{ time: 5, event: { "=name": "@early", gain: "+a" } }],
    ]);
    expect(() => writeTrajectory(source, { format: "tum" }, { at })).toThrow("@early");
  });

  test("survive damage", () =>
    fuzz(Buffer.from(`name;time;note\n${'a.jpg;100003,25;"x;y"\n'.repeat(30)}`), async (bytes) => ({
      text: bytesOf(source, {}, { at: await readEvents({ name: "e", bytes }) }),
    })));
});

test.each(["tum", "sbet"])("%s reads back as a reference, also when damaged", async (format) => {
  const bytes = bytesOf(source, { format, rate: 3 });
  const { gnss } = await readRecording([{ name: "reference", bytes }]);
  const rows = [...gnss.timeS.keys()];
  expect([rows.length, gnss.timeS[36]]).toEqual([37, expect.closeTo(START_S + 12, 5)]);
  expect(worst(rows, (i) => metresApart(positionAt(gnss, i), truthAt(gnss.timeS[i]).position))).toBeLessThan(
    0.002,
  );
  expect(
    worst(rows, (i) =>
      degreesApart(rotationFromEuler(...vec3At(gnss.eulerRad, i)), truthAt(gnss.timeS[i]).attitude),
    ),
  ).toBeLessThan(0.01);
  await fuzz(bytes, (damaged) => readRecording([{ name: "reference", bytes: damaged }]), 40);
});

test("another tool's TUM, in a frame of its own, is fitted onto the trajectory and keeps its errors", async () => {
  const turn = rotationFromEuler(1.5, 0.2, -2);
  const lines = bytesOf(source, { format: "tum" }).toString().trim().split("\n").slice(1);
  const moved = lines.map((line, i) => {
    const [stamp, x, y, z] = line.split(" ").map(Number);
    return `${stamp} ${matVec(turn, [x + 7, y, z + (i === 60 ? 1 : 0)]).join(" ")} 0 0 0 1\n`;
  });
  const { poses } = await readRecording([{ name: "slam.txt", bytes: Buffer.from(moved.join("")) }]);
  const placed = placePoses(poses, source.trajectory, CLOCK);
  const errors = Array.from(placed.timeS, (timeS, i) =>
    metresApart(positionAt(placed, i), truthAt(timeS).position),
  );
  expect(errors.splice(60, 1)[0]).toBeCloseTo(1, 1);
  expect(Math.max(...errors)).toBeLessThan(0.03);
});

test.each([
  ["EPSG:4326", "no easting"],
  ["EPSG:999999", "not among"],
  ["EPSG:26710", "grid file"],
  ["EPSG:32654", "where this journey was"],
])("%s is refused", (crs, reason) => expect(() => writeTrajectory(source, { crs })).toThrow(reason));
