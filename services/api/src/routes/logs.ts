import { IdParams, mapPage, pageOf, WaitQuery } from "@plumbline/contracts/routes/common";
import { hasEnded } from "@plumbline/contracts/routes/jobs";
import { CorrectedQuery, Log, LogFilter, LogOptions, settledOptions } from "@plumbline/contracts/routes/logs";
import { Signals, SignalsQuery } from "@plumbline/contracts/routes/signals";
import { parseOptions } from "@plumbline/store/database";
import type { LogRow } from "@plumbline/store/logs";
import type { Routes } from "../context.ts";
import { sendBlob, sendComputed } from "../downloads.ts";
import { fileResponse, noContent } from "../openapi.ts";
import { checkRoomInQueue } from "../planning.ts";
import { found } from "../problems.ts";
import { patience } from "../waiting.ts";

const tags = ["logs"];
/** People ask for a log right after uploading it, and expect to see what it holds. */
const WAIT_FOR_INSPECTION_S = 10;

function presentLog({ id, serial, name, sha256, simulated, inspectionJob, ...log }: LogRow): Log {
  return {
    id,
    serial,
    name,
    bytes: Number(log.bytes),
    sha256,
    options: parseOptions(log.options),
    simulated,
    recordedAt: log.recordedAt.toISOString(),
    createdAt: log.createdAt.toISOString(),
    inspectionStatus: inspectionJob?.status ?? "cancelled",
    inspection: JSON.parse(inspectionJob?.result?.document ?? "null") as Log["inspection"],
    inspectionError: JSON.parse(inspectionJob?.error ?? "null") as Log["inspectionError"],
  };
}

export const logRoutes: Routes = (api, context) => {
  const { logs, jobs } = context.store;

  api.get(
    "/v1/logs",
    {
      config: { access: "read" },
      schema: {
        operationId: "listLogs",
        tags,
        summary: "List logs, newest first",
        querystring: LogFilter,
        response: { 200: pageOf(Log) },
      },
    },
    async ({ query }) => mapPage(await logs.list(query), presentLog),
  );

  api.get(
    "/v1/logs/:id",
    {
      config: { access: "read" },
      schema: {
        operationId: "getLog",
        tags,
        summary: "A log, and what a worker found in it",
        description: `Waits for the inspection, by default for up to ${WAIT_FOR_INSPECTION_S} s.`,
        params: IdParams,
        querystring: WaitQuery,
        response: { 200: Log },
      },
    },
    async ({ params: { id }, query: { wait = WAIT_FOR_INSPECTION_S } }, reply) => {
      const log = found(await logs.find(id), "log", id);
      if (!log.inspectionJob || hasEnded(log.inspectionJob.status)) return presentLog(log);
      await logs.inspectNow([id]);
      await jobs.wait(log.inspectionJobId!, patience(context, reply, wait));
      return presentLog(found(await logs.find(id), "log", id));
    },
  );

  api.get(
    "/v1/logs/:id/raw",
    {
      config: { access: "read", documented: fileResponse("The file", "application/octet-stream") },
      schema: { operationId: "downloadLog", tags, summary: "The uploaded bytes, exactly", params: IdParams },
    },
    async ({ params: { id } }, reply) => {
      const { content, name, sha256 } = found((await logs.withContent([id])).get(id), "log", id);
      reply.header("etag", `"${sha256}"`);
      return sendBlob(context, reply, content, { mediaType: "application/octet-stream", fileName: name });
    },
  );

  api.get(
    "/v1/logs/:id/corrected",
    {
      config: { access: "read", documented: fileResponse("An IMU table", "text/csv") },
      schema: {
        operationId: "downloadCorrectedLog",
        tags,
        summary: "The log's IMU table, with a calibration's errors removed",
        params: IdParams,
        querystring: CorrectedQuery,
      },
    },
    async ({ params: { id }, query }, reply) => {
      const { name } = found(await logs.find(id), "log", id);
      const fileName = `${name.replace(/\.\w+$/, "")}-corrected.csv`;
      const wish = { type: "corrected" as const, logIds: [id], options: query };
      return sendComputed(context, reply, wish, { mediaType: "text/csv; charset=utf-8", fileName });
    },
  );

  api.get(
    "/v1/logs/:id/signals",
    {
      config: { access: "read", documented: { response: { 200: Signals } } },
      schema: {
        operationId: "getLogSignals",
        tags,
        summary: "The log's signals, thinned for plotting with their extremes kept",
        params: IdParams,
        querystring: SignalsQuery,
      },
    },
    ({ params: { id }, query: { gyroLogId, ...window } }, reply) => {
      const wish = { type: "signals" as const, logIds: [id], options: { gyroLogId, window } };
      return sendComputed(context, reply, wish, { mediaType: "application/json" });
    },
  );

  api.put(
    "/v1/logs/:id/options",
    {
      config: { access: "write" },
      schema: {
        operationId: "replaceLogOptions",
        tags,
        summary: "Replace a log's options, such as a unit or a rate, and have it inspected again",
        params: IdParams,
        body: LogOptions,
        response: { 200: LogOptions },
      },
    },
    async ({ params: { id }, body, id: requestId }) => {
      const options = settledOptions(body);
      await checkRoomInQueue(context);
      found((await logs.replaceOptions(id, options, requestId)) || null, "log", id);
      return options;
    },
  );

  api.delete(
    "/v1/logs/:id",
    {
      config: { access: "write", documented: noContent("Deleted") },
      schema: {
        operationId: "deleteLog",
        tags,
        summary: "Delete a log, but not the results made from it",
        params: IdParams,
      },
    },
    async ({ params: { id } }, reply) => {
      found((await logs.delete(id)) || null, "log", id);
      return reply.code(204).send();
    },
  );
};
