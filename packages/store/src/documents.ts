/** Documents as they are stored. A runner makes them, so that the worker need not parse or write them again. */
import type { CalibrationInput } from "@plumbline/contracts/calibration";
import { briefOf } from "@plumbline/fleet/brief";
import type { Brief } from "@plumbline/fleet/brief";

export interface StoredDocument {
  /** JSON. */
  text: string;
  /** Kept beside the text, for lists and reports. */
  brief?: Brief;
  fusionVerdict?: string;
}

export interface StoredCalibration extends StoredDocument {
  brief: Brief;
}

export const storedCalibration = (document: CalibrationInput): StoredCalibration => ({
  text: JSON.stringify(document),
  brief: briefOf(document),
});

export function storedDocument(document: { format?: string; verdict?: string }): StoredDocument {
  const { format = "", verdict } = document;
  if (format.startsWith("plumbline.calibration/")) return storedCalibration(document as CalibrationInput);
  return {
    text: JSON.stringify(document),
    ...(format.startsWith("plumbline.fusion/") && { fusionVerdict: verdict }),
  };
}
