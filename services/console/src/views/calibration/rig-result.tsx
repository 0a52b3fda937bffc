import type { Rig, RigDevice } from "@plumbline/contracts/rig";
import { PPM } from "@plumbline/geodesy/units";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { Badge, VerdictBadge } from "../../components/badges.tsx";
import { Warnings } from "../../components/notice.tsx";
import { Card } from "../../components/page.tsx";
import { Table } from "../../components/table.tsx";
import { useUrlState } from "../../components/url-state.ts";
import { inConsoleWords } from "../../options/labels.ts";
import { counted, figure, fixed, NONE } from "../../text/numbers.ts";
import type { ResultProps } from "../jobs/result.ts";
import { Cures } from "../jobs/run-again.tsx";
import { CalibrationReport } from "./calibration-report.tsx";

function Outcome({ device: { calibration, error, joint } }: { device: RigDevice }): ReactNode {
  return (
    <>
      {calibration ? <VerdictBadge verdict={calibration.verdict} /> : <Badge tone="bad">failed</Badge>}{" "}
      {error ? inConsoleWords(error.message) : !joint && "calibrated alone"}
    </>
  );
}

export function RigResult({
  result: { devices, poses, reference, warnings },
  job,
  logs,
}: ResultProps<Rig>): ReactNode {
  const shown = Number(useUrlState("sensor", "0")[0]);
  const device = devices.at(shown);
  const log = logs.find(({ id }) => id === job.logIds[shown]);
  const from = {
    log,
    serial: log?.serial ?? undefined,
    recordedAt: log?.recordedAt,
    softwareVersion: job.softwareVersion,
  };
  const name = ({ file }: RigDevice, i: number): ReactNode =>
    i === shown ? (
      <strong className="name">{file}</strong>
    ) : (
      <Link className="name" replace to={`?sensor=${i}`}>
        {file}
      </Link>
    );
  return (
    <>
      <Card
        screenOnly
        title="Sensors on the platform"
        hint={
          reference &&
          `They share ${counted(poses.length, "pose")}. Axes and clock are those of ${reference}.`
        }
      >
        <Warnings warnings={warnings} />
        <Table
          label="Sensors"
          rows={devices}
          columns={[
            { title: "File", cell: name },
            { title: "Verdict", cell: (one) => <Outcome device={one} /> },
            {
              title: "Gravity error, mg",
              numeric: true,
              cell: (one) => figure(one.calibration?.fit.gravityRmsMg.after, 2),
            },
            {
              title: "Roll, pitch, yaw, °",
              numeric: true,
              minor: true,
              cell: ({ mountDeg: at }) =>
                at ? [at.roll, at.pitch, at.yaw].map((deg) => fixed(deg, 2)).join(", ") : NONE,
            },
            {
              title: "Clock offset, s",
              numeric: true,
              minor: true,
              cell: ({ clock }) => (clock ? fixed(clock.offset, 3) : NONE),
            },
            {
              title: "Clock rate, ppm",
              numeric: true,
              minor: true,
              cell: ({ clock }) => (clock ? fixed(clock.rate / PPM, 0) : NONE),
            },
          ]}
        />
      </Card>
      {device?.calibration && (
        <>
          <h2 className="name">
            Calibration of <bdi>{from.serial ?? device.file}</bdi>
          </h2>
          <CalibrationReport key={shown} calibration={device.calibration} from={from}>
            <Cures job={job} warnings={device.calibration.warnings} />
          </CalibrationReport>
        </>
      )}
    </>
  );
}
