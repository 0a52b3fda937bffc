import { PlumblineClient } from "@plumbline/client";
import type { Job, JobRequest } from "@plumbline/contracts/routes/jobs";
import { paths } from "../paths.ts";
import { apiKey } from "./session.ts";

export const api = (): PlumblineClient =>
  new PlumblineClient({ server: location.origin, key: apiKey.get() ?? "", patienceS: 0 });

/** route`/v1/devices/${serial}` escapes what is put in. */
export const route = (parts: TemplateStringsArray, ...values: string[]): string =>
  String.raw(parts, ...values.map(encodeURIComponent));

/** For more work on a job's logs. A drive joins its device's history once, and a study takes no `calibrate`. */
export const workLike = ({ type, logIds, options }: Job, changes = {}): Required<JobRequest> => ({
  type,
  logIds,
  options: { ...options, calibrate: undefined, ...changes },
});

/** Gives the path of the new job's view. */
export const startJob = async (request: JobRequest): Promise<string> =>
  paths.job((await api().createJob(request)).id);
