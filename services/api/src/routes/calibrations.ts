import { CalibrationInput } from "@plumbline/contracts/calibration";
import { parseMoment, parsePastMoment } from "@plumbline/contracts/moment";
import { pageOf, PageQuery, SerialParams } from "@plumbline/contracts/routes/common";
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
import type { Standing } from "@plumbline/store/acceptance";
import type { BriefRow } from "@plumbline/store/calibrations";
import { storedCalibration } from "@plumbline/store/documents";
import { memory } from "@plumbline/store/lookups";
import type { DeviceRule } from "../access.ts";
import type { Routes } from "../context.ts";
import {
  calibrationOf,
  importedDocument,
  presentCalibration,
  presentEntries,
  presentEntry,
  renderCalibration,
  sendRendered,
} from "../history.ts";
import type { Rendered } from "../history.ts";
import { BINARY } from "../openapi.ts";
import { found, HttpError } from "../problems.ts";
import { checkSerial } from "../validation.ts";

const tags = ["calibrations"];
/** Of about 2 kB each. */
const BRIEFS_KEPT = 10_000;

const device: DeviceRule = ({ params }, serial) => (params as { serial: string }).serial === serial;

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
  const standings = memory<Standing | undefined>(BRIEFS_KEPT);
  const briefs = memory<Rendered | null>(BRIEFS_KEPT);

  function renderInForce(
    { id, revision, acceptance }: Standing,
    query: InForceQuery,
  ): Promise<Rendered | null> | null {
    if (id === null) return null;
    const render = (row: BriefRow | null | undefined): Rendered | null =>
      row ? renderCalibration(presentCalibration(row, acceptance), query) : null;
    if (!query.brief || query.format) return calibrations.find(id).then(render);
    return briefs(`${id} ${revision} ${acceptance}`, () => calibrations.findBrief(id).then(render));
  }

  async function renderPast(serial: string, at: Date, query: InForceQuery): Promise<Rendered | null> {
    const row = await calibrations.inForce(serial, at);
    return row && renderCalibration(await presentEntry(store, row), query);
  }

  api.get(
    "/v1/devices/:serial/calibration",
    {
      config: { access: "read", device, documented: DOCUMENT_OR_FILE },
      schema: {
        operationId: "getCalibration",
        tags,
        summary: "The calibration in force",
        description:
          "The pinned one, else the latest good one, else the latest partial one or drive. It carries the device's `acceptance`, as does the header X-Acceptance.",
        params: SerialParams,
        querystring: InForceQuery,
      },
    },
    async ({ params: { serial }, query: { at, ...query }, caller }, reply) => {
      const time = momentOf(at, "at");
      // While nothing has been written, checking the key is a request's only trip to the database.
      const known = await standings(`${caller!.asOf} ${serial}`, () => store.acceptances.standing(serial));
      const standing = found(known, "device", serial);
      const rendered = await (time ? renderPast(serial, time, query) : renderInForce(standing, query));
      if (rendered) return sendRendered(reply, rendered);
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
      const inOrder = serials.flatMap((serial) => rows.get(serial) ?? []);
      const standings = body.at === undefined && (await store.acceptances.ofDevices(serials));
      return {
        items: standings
          ? inOrder.map((row) => presentCalibration(row, standings.get(row.serial)?.acceptance ?? null))
          : await presentEntries(store, inOrder),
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
      const { items, next } = await calibrations.history(serial, query);
      return { items: await presentEntries(store, items), next };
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
      const document = storedCalibration(importedDocument(body));
      const given = query.recordedAt ?? (body as { recordedAt?: unknown }).recordedAt;
      const recordedAt = typeof given === "string" ? parsePastMoment(given, "recordedAt") : new Date();
      const id = await calibrations.add({
        serial: checkSerial(serial),
        document,
        recordedAt,
        note: query.note,
      });
      return reply
        .code(201)
        .header("location", `/v1/devices/${encodeURIComponent(serial)}/calibrations/${id}`)
        .send(presentCalibration(await calibrationOf(store, { serial, id }), null));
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
    async ({ params, query }, reply) =>
      sendRendered(
        reply,
        renderCalibration(await presentEntry(store, await calibrationOf(store, params)), query),
      ),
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
      return presentEntry(store, await calibrationOf(store, params));
    },
  );
};
