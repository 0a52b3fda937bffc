// Writes three minutes of a flight in each way, and ten times that: the CPU time, and the memory held beyond the flight's.
import { TRAJECTORY_MEDIA_TYPES } from "@plumbline/contracts/trajectory";
import { flight } from "@plumbline/fusion/output/testing/flight";
import { writeTrajectory } from "@plumbline/fusion/write";

const FLIGHTS = [1, 10].map((times) => {
  const source = flight(180 * times);
  const stamps = source.trajectory.timeS.filter((_, i) => i % 5 === 0).map((timeS) => timeS + 0.013);
  const cells = Array.from(stamps, (_, i) => [`${i}.jpg`]);
  return { times, source, at: { stamps, clock: "gnss", unitKnown: true, headings: ["photo"], cells } };
});
const EVENTS = "csv at two events a second";
const WAYS = {
  ...Object.fromEntries(Object.keys(TRAJECTORY_MEDIA_TYPES).map((format) => [format, { format }])),
  "csv at 200 Hz": { rate: 200 },
  "csv at another point": { leverArm: [1, 0, -1] },
  "csv in UTM": { crs: "utm" },
  [EVENTS]: {},
};

function heldMb() {
  for (let i = 0; i < 2; i++) globalThis.gc!();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return (heapUsed + arrayBuffers) / 1e6;
}

function cpuSeconds(work: () => void) {
  const before = process.cpuUsage();
  work();
  const { user, system } = process.cpuUsage(before);
  return (user + system) / 1e6;
}

function write(way: string, { source, at }, onChunk = () => {}) {
  for (const chunk of writeTrajectory(source, WAYS[way], way === EVENTS ? { at } : {}))
    if (chunk.length > 0) onChunk();
}

function peakMb(way: string, one) {
  const beforeMb = heldMb();
  let [chunks, mostMb] = [0, 0];
  // A collection takes long, so only chunks 1, 2, 4, 8 and so on get one.
  write(way, one, () => {
    if (Number.isInteger(Math.log2(++chunks))) mostMb = Math.max(mostMb, heldMb() - beforeMb);
  });
  return mostMb;
}

const results = { 1: {}, 10: {} };
for (const way of Object.keys(WAYS)) {
  // Most take milliseconds, so the two take turns at the same amount of work, and the least time counts.
  const rounds = Array.from({ length: 5 }, () =>
    FLIGHTS.map((one) => {
      const repeats = 10 / one.times;
      return (
        cpuSeconds(() => {
          for (let i = 0; i < repeats; i++) write(way, one);
        }) / repeats
      );
    }),
  );
  FLIGHTS.forEach((one, k) => {
    results[one.times][way] = {
      seconds: Math.min(...rounds.map((round) => round[k])),
      peakMb: peakMb(way, one),
    };
  });
}
console.log(JSON.stringify(results));
