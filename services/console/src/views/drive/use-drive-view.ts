import type { DriveView } from "@plumbline/contracts/trajectory";
import type { UseQueryResult } from "@tanstack/react-query";
import { route } from "../../api/client.ts";
import { useGet } from "../../api/queries.ts";
import type { Range } from "../../charts/model.ts";

/** The thinned series of the whole drive, or of a stretch. */
export const useDriveView = (jobId: string, zoom?: Range): UseQueryResult<DriveView> =>
  useGet(
    route`/v1/jobs/${jobId}/view`,
    { from: zoom?.[0], to: zoom?.[1] },
    { settled: true, keepLast: true },
  );
