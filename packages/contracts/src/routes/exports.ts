import * as Type from "typebox/type";
import type { Static } from "typebox/type";
import { ExportFormat, ExportOptions } from "../exports.ts";
import { Options, Serial } from "./common.ts";

export const ExportRequest = Type.Object({
  calibration: { ...Options, description: "A calibration document" },
  format: ExportFormat,
  serial: Type.Optional(Serial),
  ...ExportOptions.properties,
});
export type ExportRequest = Static<typeof ExportRequest>;
