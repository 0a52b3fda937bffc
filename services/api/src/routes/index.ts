import type { Routes } from "../context.ts";
import { batchRoutes } from "./batches.ts";
import { calibrationRoutes } from "./calibrations.ts";
import { consoleRoutes } from "./console.ts";
import { deviceRoutes } from "./devices.ts";
import { eventRoutes } from "./events.ts";
import { exportRoutes } from "./exports.ts";
import { healthRoutes } from "./health.ts";
import { jobRoutes } from "./jobs.ts";
import { keyRoutes } from "./keys.ts";
import { logRoutes } from "./logs.ts";
import { trajectoryRoutes } from "./trajectories.ts";
import { uploadRoutes } from "./uploads.ts";

/** In the order of /docs. Each gets a scope of its own, so its plugins and parsers affect no other. */
export const ROUTES: Routes[] = [
  uploadRoutes,
  logRoutes,
  jobRoutes,
  trajectoryRoutes,
  deviceRoutes,
  calibrationRoutes,
  batchRoutes,
  eventRoutes,
  exportRoutes,
  keyRoutes,
  healthRoutes,
  consoleRoutes,
];
