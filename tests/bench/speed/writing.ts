// Writes a flight of so many seconds in each way, and gives the time of each and the memory that it held beyond the flight's.
import { TRAJECTORY_MEDIA_TYPES } from "@plumbline/contracts/trajectory";
import { flight } from "@plumbline/fusion/output/testing/flight";
import { writeTrajectory } from "@plumbline/fusion/write";
import { timed } from "./timed.ts";

const source = flight(Number(process.argv[2]));
const stamps = source.trajectory.timeS.filter((_, i) => i % 5 === 0).map((timeS) => timeS + 0.013);
const at = { stamps, clock: "gnss", unitKnown: true, headings: ["photo"], cells: Array.from(stamps, (_, i) => [`${i}.jpg`]) };
const WAYS = {
  ...Object.fromEntries(Object.keys(TRAJECTORY_MEDIA_TYPES).map((format) => [format, [{ format }]])),
  "csv at 200 Hz": [{ rate: 200 }],
  "csv at another point": [{ leverArm: [1, 0, -1] }],
  "csv in UTM": [{ crs: "utm" }],
  "csv at two events a second": [{}, { at }],
};

function heldMb() {
  for (let i = 0; i < 2; i++) globalThis.gc!();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 1e6;
}

const results = {};
for (const [name, way] of Object.entries(WAYS)) {
  const write = (onChunk = () => {}) => {
    for (const chunk of writeTrajectory(source, ...way)) if (chunk.length > 0) onChunk();
  };
  write();
  const seconds = await timed(write, 3);
  const beforeMb = heldMb();
  let [chunks, peakMb] = [0, 0];
  // A collection takes long, so only chunks 1, 2, 4, 8 and so on get one.
  write(() => {
    if (Number.isInteger(Math.log2(++chunks))) peakMb = Math.max(peakMb, heldMb() - beforeMb);
  });
  results[name] = { seconds, peakMb };
}
console.log(JSON.stringify(results));
