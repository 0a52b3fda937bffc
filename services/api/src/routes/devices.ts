import { mapPage, pageOf, PageQuery, SerialParams } from "@plumbline/contracts/routes/common";
import { Device, DeviceCalibration, InForceQuery } from "@plumbline/contracts/routes/devices";
import type { CalibrationRow } from "@plumbline/store/calibrations";
import { parseOptions } from "@plumbline/store/database";
import type { DeviceRow } from "@plumbline/store/devices";
import type { Routes } from "../context.ts";
import { found, HttpError } from "../problems.ts";
import { parseMoment } from "../validation.ts";

const tags = ["devices"];

const presentDevice = ({ calibratedAt, createdAt, ...device }: DeviceRow): Device => ({
  ...device,
  changed: false,
  pinned: false,
  calibratedAt: calibratedAt?.toISOString() ?? null,
  createdAt: createdAt.toISOString(),
});

function presentCalibration({
  id,
  serial,
  logId,
  jobId,
  softwareVersion,
  ...row
}: CalibrationRow): DeviceCalibration {
  return {
    ...(JSON.parse(row.document) as DeviceCalibration),
    id,
    serial,
    logId,
    jobId,
    options: parseOptions(row.options),
    softwareVersion,
    recordedAt: row.recordedAt.toISOString(),
    createdAt: row.createdAt.toISOString(),
  };
}

export const deviceRoutes: Routes = (api, { store: { devices, calibrations } }) => {
  api.get(
    "/v1/devices",
    {
      config: { access: "read" },
      schema: {
        operationId: "listDevices",
        tags,
        summary: "List devices by serial",
        querystring: PageQuery,
        response: { 200: pageOf(Device) },
      },
    },
    async ({ query }) => mapPage(await devices.list(query), presentDevice),
  );

  api.get(
    "/v1/devices/:serial",
    {
      config: { access: "read" },
      schema: {
        operationId: "getDevice",
        tags,
        summary: "A device",
        params: SerialParams,
        response: { 200: Device },
      },
    },
    async ({ params: { serial } }) => presentDevice(found(await devices.find(serial), "device", serial)),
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

  api.get(
    "/v1/devices/:serial/calibration",
    {
      config: { access: "read" },
      schema: {
        operationId: "getCalibration",
        tags,
        summary: "The calibration in force",
        params: SerialParams,
        querystring: InForceQuery,
        response: { 200: DeviceCalibration },
      },
    },
    async ({ params: { serial }, query: { at } }) => {
      const row = await calibrations.inForce(serial, at === undefined ? undefined : parseMoment(at, "at"));
      if (row) return presentCalibration(row);
      found(await devices.find(serial), "device", serial);
      const message = `No calibration is in force for ${JSON.stringify(serial)}. Upload a log of it with calibrate=true.`;
      throw new HttpError(404, "no-calibration", message);
    },
  );
};
