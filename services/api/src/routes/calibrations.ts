import { CalibrationInput } from "@plumbline/contracts/calibration";
import { parseMoment } from "@plumbline/contracts/moment";
import { mapPage, pageOf, PageQuery, SerialParams } from "@plumbline/contracts/routes/common";
import {
  BulkAnswer,
  BulkQuery,
  CalibrationParams,
  DeviceCalibration,
  ExportQuery,
  ImportQuery,
  InForceQuery,
  Withdrawal,
} from "@plumbline/contracts/routes/devices";
import type { Routes } from "../context.ts";
import { calibrationOf, importedDocument, presentCalibration, sendCalibration } from "../history.ts";
import { BINARY } from "../openapi.ts";
import { found, HttpError } from "../problems.ts";
import { checkSerial } from "../validation.ts";

const tags = ["calibrations"];

const DOCUMENT_OR_FILE = {
  response: {
    200: {
      description: "The calibration, or with `format` that tool's file",
      content: { "application/json": { schema: DeviceCalibration }, "*/*": { schema: BINARY } },
    },
    304: { type: "null", description: "If-None-Match names its ETag" },
  },
};

const momentOf = (text: unknown, option: string): Date | undefined =>
  typeof text === "string" ? parseMoment(text, option) : undefined;

export const calibrationRoutes: Routes = (api, { store }) => {
  const { devices, calibrations } = store;

  api.get(
    "/v1/devices/:serial/calibration",
    {
      config: { access: "read", documented: DOCUMENT_OR_FILE },
      schema: {
        operationId: "getCalibration",
        tags,
        summary: "The calibration in force",
        description: "The pinned one, else the latest good one, else the latest partial one.",
        params: SerialParams,
        querystring: InForceQuery,
      },
    },
    async ({ params: { serial }, query: { at, ...query } }, reply) => {
      const row = await calibrations.inForce(serial, momentOf(at, "at"));
      if (row) return sendCalibration(reply, row, query);
      found(await devices.find(serial), "device", serial);
      const message =
        at === undefined
          ? `No calibration is in force for ${JSON.stringify(serial)}. Upload a log of it with calibrate=true.`
          : `No calibration was in force for ${JSON.stringify(serial)} at ${at}. Its history shows when each was recorded.`;
      throw new HttpError(404, "no-calibration", message);
    },
  );

  api.post(
    "/v1/calibrations/query",
    {
      config: { access: "read" },
      schema: {
        operationId: "queryCalibrations",
        tags,
        summary: "The calibrations in force for many serials",
        body: BulkQuery,
        response: { 200: BulkAnswer },
      },
    },
    async ({ body }) => {
      const serials = [...new Set(body.serials)];
      const rows = await calibrations.manyInForce(serials, momentOf(body.at, "at"));
      return {
        items: serials.flatMap((serial) => rows.get(serial) ?? []).map(presentCalibration),
        missing: serials.filter((serial) => !rows.has(serial)),
      };
    },
  );

  api.get(
    "/v1/devices/:serial/calibrations",
    {
      config: { access: "read" },
      schema: {
        operationId: "listCalibrations",
        tags,
        summary: "A device's history, the latest recording first",
        params: SerialParams,
        querystring: PageQuery,
        response: { 200: pageOf(DeviceCalibration) },
      },
    },
    async ({ params: { serial }, query }) => {
      found(await devices.find(serial), "device", serial);
      return mapPage(await calibrations.history(serial, query), presentCalibration);
    },
  );

  api.post(
    "/v1/devices/:serial/calibrations",
    {
      config: { access: "write", documented: { body: CalibrationInput } },
      schema: {
        operationId: "importCalibration",
        tags,
        summary: "Import a calibration that was made elsewhere",
        params: SerialParams,
        querystring: ImportQuery,
        response: { 201: DeviceCalibration },
      },
    },
    async ({ params: { serial }, query, body }, reply) => {
      const document = importedDocument(body);
      const given = query.recordedAt ?? (body as { recordedAt?: unknown }).recordedAt;
      const recordedAt = momentOf(given, "recordedAt") ?? new Date();
      const id = await calibrations.add({
        serial: checkSerial(serial),
        document,
        recordedAt,
        note: query.note,
      });
      return reply
        .code(201)
        .header("location", `/v1/devices/${encodeURIComponent(serial)}/calibrations/${id}`)
        .send(presentCalibration(await calibrationOf(store, { serial, id })));
    },
  );

  api.get(
    "/v1/devices/:serial/calibrations/:id",
    {
      config: { access: "read", documented: DOCUMENT_OR_FILE },
      schema: {
        operationId: "getHistoryEntry",
        tags,
        summary: "One calibration of a device's history",
        params: CalibrationParams,
        querystring: ExportQuery,
      },
    },
    async ({ params, query }, reply) => sendCalibration(reply, await calibrationOf(store, params), query),
  );

  api.post(
    "/v1/devices/:serial/calibrations/:id/withdraw",
    {
      config: { access: "write" },
      schema: {
        operationId: "withdrawCalibration",
        tags,
        summary: "Withdraw a calibration: it stays in the history, but is in force at no time",
        params: CalibrationParams,
        body: Withdrawal,
        response: { 200: DeviceCalibration },
      },
    },
    async ({ params, body }) => {
      await calibrations.withdraw(await calibrationOf(store, params), body.reason);
      return presentCalibration(await calibrationOf(store, params));
    },
  );
};
