import type { Device, DeviceCalibration } from "@plumbline/contracts/routes/devices";
import type { ReactNode } from "react";
import { route } from "../../api/client.ts";
import { useGet, useLogs } from "../../api/queries.ts";
import { DeviceLink, LogLink } from "../../components/links.tsx";
import { Notice } from "../../components/notice.tsx";
import { Page } from "../../components/page.tsx";
import { Loaded } from "../../components/states.tsx";
import { useUrlState } from "../../components/url-state.ts";
import { dateTime } from "../../text/numbers.ts";
import { withParameterLabels } from "../../text/parameters.ts";
import { CalibrationReport, PrintButton } from "../calibration/calibration-report.tsx";

function StoredCalibration({ calibration }: { calibration: DeviceCalibration }): ReactNode {
  const { id, serial, logId, options, recordedAt, createdAt, softwareVersion, withdrawnAt, comparison } =
    calibration;
  const log = useLogs(logId ? [logId] : []).data?.at(0);
  const device = useGet<Device>(route`/v1/devices/${serial}`).data;
  const gyroLogId = options.gyroLogId as string | undefined;
  const change = comparison?.changes.length ? withParameterLabels(comparison.message) : undefined;
  // A notice's title and frame take about two lines more than its text.
  const outside = calibration.acceptance === "fail" ? "The verdict below is on the calibration alone." : null;
  const notices = [withdrawnAt && (calibration.withdrawnReason ?? ""), outside, change].filter(
    (text) => text != null,
  );
  const notes = [calibration.note ?? "", ...notices.flatMap((text) => [text, " ", " "])];
  return (
    <Page
      kind="Calibration"
      title={serial}
      simulated={log?.simulated ?? device?.simulated}
      about={
        <>
          <span className="screen-only">
            Device <DeviceLink serial={serial} /> ·{" "}
          </span>
          {log && (
            <>
              <LogLink log={log} /> ·{" "}
            </>
          )}
          {calibration.imported && "imported "}
          {dateTime(createdAt)} {calibration.note && `· ${calibration.note}`}
        </>
      }
      actions={<PrintButton />}
    >
      {withdrawnAt && (
        <Notice tone="bad" title={`Withdrawn on ${dateTime(withdrawnAt)}: it is no longer to be used`}>
          {calibration.withdrawnReason}
        </Notice>
      )}
      {outside && (
        <Notice tone="bad" title="This unit failed the limits of its batch">
          {outside}
        </Notice>
      )}
      {change && (
        <Notice tone="warn" title="It differs from the calibration before">
          {change}
        </Notice>
      )}
      <CalibrationReport
        calibration={calibration}
        from={{ id, serial, log, gyroLogId, recordedAt, softwareVersion, notes }}
      />
    </Page>
  );
}

/** A calibration of a device's history, wherever it was made. */
export function StoredCalibrationView(): ReactNode {
  const [[serial], [id]] = [useUrlState<string>("serial", ""), useUrlState<string>("id", "")];
  return (
    <Loaded
      query={useGet<DeviceCalibration>(route`/v1/devices/${serial}/calibrations/${id}`)}
      what="the calibration"
    >
      {(calibration) => <StoredCalibration key={id} calibration={calibration} />}
    </Loaded>
  );
}
