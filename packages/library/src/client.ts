/** What `import ... from "plumbline/client"` gives: the REST client alone, for Node and for browsers. */
export { PlumblineClient, ProblemError } from "@plumbline/client";
export type { ClientOptions, RequestOptions } from "@plumbline/client";
export type { Batch, BatchReport, BatchRequest } from "@plumbline/contracts/routes/batches";
export type { Page } from "@plumbline/contracts/routes/common";
export type { Device, DeviceCalibration } from "@plumbline/contracts/routes/devices";
export type { Job, JobRequest } from "@plumbline/contracts/routes/jobs";
export type { Log, Upload } from "@plumbline/contracts/routes/logs";
