import type { Job } from "@plumbline/contracts/routes/jobs";
import type { Log } from "@plumbline/contracts/routes/logs";

/** What the view of each kind of result is given. */
export interface ResultProps<Result> {
  result: Result;
  job: Job;
  /** Those of the job's logs that still exist. */
  logs: Log[];
}
