import type { Device, DeviceCalibration } from "@plumbline/contracts/routes/devices";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { api, route } from "../../api/client.ts";
import { useList } from "../../api/queries.ts";
import { Action } from "../../components/action.tsx";
import { Badge, VerdictBadge } from "../../components/badges.tsx";
import { Card } from "../../components/page.tsx";
import { Empty, Paged } from "../../components/states.tsx";
import { Table } from "../../components/table.tsx";
import { paths } from "../../paths.ts";
import { dateTime, figure } from "../../text/numbers.ts";

interface RowProps {
  device: Device;
  calibration: DeviceCalibration;
}

function Standing({
  device,
  calibration: { id, verdict, withdrawnAt, imported, comparison, acceptance, evidence },
}: RowProps): ReactNode {
  return (
    <span className="row">
      <VerdictBadge verdict={verdict} />
      {id === device.calibrationId && (
        <span className="tag">{device.pinned ? "pinned in force" : "in force"}</span>
      )}
      {acceptance === "fail" && <Badge tone="bad">outside the limits</Badge>}
      {withdrawnAt && <Badge tone="stopped">withdrawn</Badge>}
      {evidence?.includes("drive") && <span className="tag">drive</span>}
      {imported && <span className="tag">imported</span>}
      {!!comparison?.changes.length && <Badge tone="warn">changed</Badge>}
    </span>
  );
}

function Choices({ device, calibration: { id, verdict, withdrawnAt } }: RowProps): ReactNode {
  if (withdrawnAt || verdict === "rejected") return null;
  const isPinned = device.pinned && id === device.calibrationId;
  async function togglePin(): Promise<void> {
    await (isPinned ? api().unpinCalibration(device.serial) : api().pinCalibration(device.serial, id));
  }
  async function withdraw(): Promise<void> {
    const reason = prompt("A withdrawn calibration is never in force again. Why withdraw it?");
    if (reason !== null) await api().withdrawCalibration(device.serial, id, { reason });
  }
  return (
    <span className="row">
      <Action work={togglePin}>{isPinned ? "Unpin" : "Pin"}</Action>
      <Action work={withdraw}>Withdraw</Action>
    </span>
  );
}

export function CalibrationHistory({ device }: { device: Device }): ReactNode {
  const { serial } = device;
  const history = useList<DeviceCalibration>(route`/v1/devices/${serial}/calibrations`, { limit: 20 });
  return (
    <Card
      title="Calibrations"
      hint="The latest good one from the bench is in force, else the latest of the rest, unless you pin another."
    >
      <Paged
        query={history}
        what="the calibrations"
        empty={<Empty title="None yet">Open one of its logs to calibrate it.</Empty>}
      >
        {(calibrations) => (
          <Table
            label="Calibrations"
            rows={calibrations}
            keyOf={({ id }) => id}
            columns={[
              {
                title: "Recorded",
                cell: ({ id, recordedAt }) => (
                  <Link to={paths.calibration(serial, id)}>{dateTime(recordedAt)}</Link>
                ),
              },
              {
                title: "Verdict",
                cell: (calibration) => <Standing device={device} calibration={calibration} />,
              },
              {
                title: "Gravity error, mg",
                numeric: true,
                minor: true,
                cell: ({ fit }) => figure(fit?.gravityRmsMg.after || null, 2),
              },
              { title: "°C", numeric: true, minor: true, cell: ({ temperatureC }) => figure(temperatureC) },
              {
                title: "Actions",
                cell: (calibration) => <Choices device={device} calibration={calibration} />,
              },
            ]}
          />
        )}
      </Paged>
    </Card>
  );
}
