// npx tsx tests/bench/faults.ts [ROUNDS]: the fault test at length, on both queues. Run `npm run build` first.
import { runFaults } from "../support/fault-run.ts";

const rounds = Number(process.argv[2] ?? 2);
for (const queue of ["postgres", "redis"] as const) {
  const report = await runFaults({
    queue,
    workers: 2,
    clients: 4,
    rounds,
    acceptedPerFault: 6,
    leaseSeconds: 10,
    study: { runs: 20 },
  });
  console.log(queue, report);
  if (report.broken.length > 0) process.exitCode = 1;
}
