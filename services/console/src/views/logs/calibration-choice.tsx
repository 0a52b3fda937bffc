/** For a log that was uploaded under another serial than its sensor's calibration. */
import type { ReactNode } from "react";
import { api } from "../../api/client.ts";
import { SerialField } from "../../components/serial-field.tsx";
import { CALIBRATION_CHOICE } from "../../options/labels.ts";

/** With no serial it is undefined, which leaves the choice to the server. */
export async function calibrationIdOf(typed: string): Promise<string | undefined> {
  const serial = typed.trim();
  if (serial === "") return undefined;
  const { calibrationId } = await api().getDevice(serial);
  if (calibrationId === null)
    throw new Error(`No calibration is in force for ${serial}. Calibrate it first.`);
  return calibrationId;
}

export const CalibrationChoice = (props: {
  value: string;
  onChange: (serial: string) => void;
}): ReactNode => (
  <details>
    <summary>{CALIBRATION_CHOICE} (optional)</summary>
    <SerialField
      label="That of the device"
      hint="Empty: that of the device under which the log was uploaded, if it has one."
      {...props}
    />
  </details>
);
