/** Simulated data at one click: a job makes the logs, and the same work as for a real log follows. */
import type { Samples as Made, SampleOptions } from "@plumbline/contracts/routes/samples";
import type { ReactNode } from "react";
import { api, startJob } from "../../api/client.ts";
import { isWorking } from "../../api/queries.ts";
import { Action } from "../../components/action.tsx";
import { Simulated } from "../../components/badges.tsx";
import { Card } from "../../components/page.tsx";
import { paths } from "../../paths.ts";

const WAIT_S = 30;
/** In seconds of the simulated drive: a stretch without fixes shows what the IMU is worth. */
const OUTAGES = [
  [180, 240],
  [400, 460],
];

async function simulate(kind: SampleOptions["kind"]): Promise<string[]> {
  let job = await api().createJob({ type: "simulation", options: { kind } });
  while (isWorking(job)) job = await api().getJob(job.id, { wait: WAIT_S });
  return (await api().getJobResult<Made>(job.id)).logIds;
}

const SAMPLES = [
  {
    label: "Calibrate a sensor",
    about: "A consumer IMU turned by hand through 36 poses.",
    work: async () => startJob({ type: "calibration", logIds: await simulate("calibration") }),
  },
  {
    label: "Fuse a drive",
    about: "Ten minutes in town, with GNSS cut twice for a minute.",
    async work() {
      const [imu, gnss, referenceLogId] = await simulate("drive");
      return startJob({ type: "fusion", logIds: [imu, gnss], options: { referenceLogId, outages: OUTAGES } });
    },
  },
  {
    label: "Check a fleet",
    about: "A tray of 24 sensors, one of them faulty.",
    async work() {
      const batch = await api().createBatch({ name: "Simulated tray", logIds: await simulate("fleet") });
      return paths.batch(batch.id);
    },
  },
];

export const Samples = (): ReactNode => (
  <Card
    title="No log at hand? Try a simulated one"
    hint="It takes a few seconds, and stays labelled as simulated."
  >
    <div className="columns narrow">
      {SAMPLES.map(({ label, about, work }) => (
        <div key={label} className="stack tight sample">
          <div className="row">
            <Action work={work}>{label}</Action> <Simulated />
          </div>
          <p className="hint">{about}</p>
        </div>
      ))}
    </div>
  </Card>
);
