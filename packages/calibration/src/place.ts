import type { PlaceOptions } from "@plumbline/contracts/calibration";
import type { Warning } from "@plumbline/contracts/common";
import { DEG, median, normalGravity, STANDARD_GRAVITY } from "@plumbline/geodesy";
import type { Recording } from "@plumbline/logs/recording";

export interface Place {
  gravityMps2: number;
  /** Null where neither the options nor the log say. */
  latRad: number | null;
  heightM: number;
  warnings: Warning[];
}

/** Where a still log was recorded: the options first, then its own fixes, then the gravity of its calibration. */
export function localPlace(
  { gnss }: Pick<Recording, "gnss">,
  options: PlaceOptions,
  calibratedMps2?: number,
): Place {
  const fixes = gnss && gnss.timeS.length > 0 ? gnss : null;
  const latRad = options.latitude !== undefined ? options.latitude * DEG : fixes && median(fixes.latRad);
  const heightM = options.height ?? (fixes ? median(fixes.heightM) : 0);
  const gravityMps2 = options.gravity ?? (latRad === null ? null : normalGravity(latRad, heightM));
  if (gravityMps2 !== null) return { gravityMps2, latRad, heightM, warnings: [] };
  const message =
    calibratedMps2 === undefined
      ? `Gravity was taken as ${STANDARD_GRAVITY} m/s², which can put up to 3,000 ppm into the accelerometer's scale. Give --latitude and --height, or --gravity.`
      : `Gravity was taken from the calibration, as ${calibratedMps2.toFixed(5)} m/s². If this log was recorded elsewhere, give --latitude and --height, or --gravity.`;
  const warnings = [{ code: "gravity-assumed", message }];
  return { gravityMps2: calibratedMps2 ?? STANDARD_GRAVITY, latRad, heightM, warnings };
}
