import type { CalibrationInput } from "@plumbline/contracts/calibration";
import type { Batch, BatchReport, BatchRequest } from "@plumbline/contracts/routes/batches";
import type { Page } from "@plumbline/contracts/routes/common";
import type {
  BulkAnswer,
  Device,
  DeviceCalibration,
  DeviceDetails,
  DeviceFilter,
  ImportQuery,
} from "@plumbline/contracts/routes/devices";
import type { Job, JobRequest } from "@plumbline/contracts/routes/jobs";
import type { Log, LogFilter, Upload, UploadQuery } from "@plumbline/contracts/routes/logs";
import { Transport } from "./transport.ts";

const job = (id: string): string => `/v1/jobs/${encodeURIComponent(id)}`;
const batch = (id: string): string => `/v1/batches/${encodeURIComponent(id)}`;
const device = (serial: string): string => `/v1/devices/${encodeURIComponent(serial)}`;

/**
 * The REST API's most used routes, each under its OpenAPI operationId. `json` and `request` reach the others.
 * It needs nothing but `fetch`, so it runs in Node and in browsers.
 */
export class PlumblineClient extends Transport {
  /** A `Blob` is streamed. In Node, `fs.openAsBlob` makes one of a file. */
  uploadLog(body: Blob | Uint8Array | string, query: UploadQuery = {}): Promise<Upload> {
    return this.json("POST", "/v1/logs", { query, body });
  }

  listLogs(query: LogFilter = {}): Promise<Page<Log>> {
    return this.json("GET", "/v1/logs", { query });
  }

  createJob(json: JobRequest): Promise<Job> {
    return this.json("POST", "/v1/jobs", { json });
  }

  /** `wait` holds the answer until the job ends, for at most those seconds. */
  getJob(id: string, query: { wait?: number } = {}): Promise<Job> {
    return this.json("GET", job(id), { query });
  }

  getJobResult<Result = unknown>(id: string): Promise<Result> {
    return this.json("GET", `${job(id)}/result`);
  }

  listDevices(query: DeviceFilter = {}): Promise<Page<Device>> {
    return this.json("GET", "/v1/devices", { query });
  }

  updateDevice(serial: string, json: DeviceDetails): Promise<Device> {
    return this.json("PATCH", device(serial), { json });
  }

  /** The one in force. */
  getCalibration(serial: string, query: { at?: string } = {}): Promise<DeviceCalibration> {
    return this.json("GET", `${device(serial)}/calibration`, { query });
  }

  /** Those in force for many serials. */
  queryCalibrations(serials: string[], { at }: { at?: string } = {}): Promise<BulkAnswer> {
    return this.json("POST", "/v1/calibrations/query", { json: { serials, at } });
  }

  importCalibration(
    serial: string,
    json: CalibrationInput,
    query: ImportQuery = {},
  ): Promise<DeviceCalibration> {
    return this.json("POST", `${device(serial)}/calibrations`, { query, json });
  }

  createBatch(json: BatchRequest): Promise<Batch> {
    return this.json("POST", "/v1/batches", { json });
  }

  getBatch(id: string, query: { wait?: number } = {}): Promise<Batch> {
    return this.json("GET", batch(id), { query });
  }

  getBatchReport(id: string): Promise<BatchReport> {
    return this.json("GET", `${batch(id)}/report`);
  }
}
