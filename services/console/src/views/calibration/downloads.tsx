import type { CalibrationInput } from "@plumbline/contracts/calibration";
import { ExportOptions } from "@plumbline/contracts/exports";
import type { ExportFormat } from "@plumbline/contracts/exports";
import { useMutation } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { api } from "../../api/client.ts";
import { saveFile } from "../../api/download.ts";
import { BusyButton } from "../../components/action.tsx";
import { Notice, Remarks } from "../../components/notice.tsx";
import { Card } from "../../components/page.tsx";
import { Failure } from "../../components/states.tsx";
import { only, useDraft } from "../../options/draft.ts";
import { FoldedFields } from "../../options/fields.tsx";

export const EXPORT_LABELS: Record<ExportFormat, string> = {
  json: "Plumbline JSON",
  csv: "CSV",
  c: "C header",
  kalibr: "Kalibr",
  openvins: "OpenVINS",
  "imu-tk": "imu_tk",
  ardupilot: "ArduPilot",
  px4: "PX4",
};

const EXPORT_OPTIONS = only(ExportOptions, Object.keys(ExportOptions.properties));

interface DownloadsProps {
  calibration: CalibrationInput;
  serial?: string;
  /** Further buttons. */
  children?: ReactNode;
}

export function Downloads({ calibration, serial, children }: DownloadsProps): ReactNode {
  const draft = useDraft(EXPORT_OPTIONS);
  const exporting = useMutation({
    async mutationFn(format: ExportFormat) {
      const file = await api().exportCalibration({ calibration, format, serial, ...draft.values });
      saveFile(file.fileName, file.content);
      return file;
    },
  });
  const isRejected = calibration.verdict === "rejected";
  const formats: ExportFormat[] = isRejected
    ? ["json", "csv"]
    : (Object.keys(EXPORT_LABELS) as ExportFormat[]);
  return (
    <Card
      screenOnly
      title="Download"
      hint={
        isRejected
          ? "Only to look at: a rejected calibration must not go into another tool."
          : "In the conventions of each tool."
      }
    >
      <div className="row">
        {formats.map((format) => (
          <BusyButton
            key={format}
            icon="download"
            busy={exporting.isPending && exporting.variables === format}
            onClick={() => exporting.mutate(format)}
          >
            {EXPORT_LABELS[format]}
          </BusyButton>
        ))}
        {children}
      </div>
      <Failure title="That format cannot be written" error={exporting.error} />
      {exporting.data && (
        <Notice tone="info" title={`Saved ${exporting.data.fileName}`}>
          <Remarks tone="info" messages={exporting.data.notes} />
        </Notice>
      )}
      {!isRejected && <FoldedFields summary="Options of these formats" draft={draft} />}
    </Card>
  );
}
