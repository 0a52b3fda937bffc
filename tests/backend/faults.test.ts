import { expect, test } from "vitest";
import { runFaults } from "../support/fault-run.ts";
import { hasProgram } from "../support/needs.ts";

const plan = { workers: 1, clients: 2, rounds: 1, seed: 1 };

// Side by side, since each spends much of its time waiting for a restart or a lease.
for (const queue of ["postgres", "redis"] as const)
  test.concurrent.runIf(queue === "postgres" || hasProgram("redis-server"))(
    `no fault loses, doubles or brings back a log, a job or an event, with the queue on ${queue}`,
    { timeout: 600_000 },
    async () => {
      const report = await runFaults({ ...plan, queue });
      console.info(queue, JSON.stringify(report));
      expect(report).toMatchObject({ faults: 7, broken: [], exitStatuses: [0, 0] });
      expect(report.jobs).toBeGreaterThanOrEqual(7);
    },
  );
