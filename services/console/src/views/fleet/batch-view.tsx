import type { ExportFormat } from "@plumbline/contracts/exports";
import type { Batch, BatchReport } from "@plumbline/contracts/routes/batches";
import { useState } from "react";
import type { ReactNode } from "react";
import { useParams } from "react-router";
import { api, route } from "../../api/client.ts";
import { download } from "../../api/download.ts";
import { isWorking, useGet, useLive, useLogs } from "../../api/queries.ts";
import { Action } from "../../components/action.tsx";
import { Simulated } from "../../components/badges.tsx";
import { Headlines } from "../../components/facts.tsx";
import { Select } from "../../components/form.tsx";
import { Notice, Remarks } from "../../components/notice.tsx";
import { Card, Page } from "../../components/page.tsx";
import { Loaded } from "../../components/states.tsx";
import { counted, dateTime } from "../../text/numbers.ts";
import { EXPORT_LABELS } from "../calibration/downloads.tsx";
import { Working } from "../jobs/unfinished.tsx";
import { BatchKeys } from "../keys/batch-keys.tsx";
import { BatchLimits } from "./batch-limits.tsx";
import { needsALook, Outliers, Units } from "./batch-units.tsx";
import { batchName } from "./batches-view.tsx";
import { Spreads } from "./spreads.tsx";

const FORMATS = Object.entries(EXPORT_LABELS) as [ExportFormat, string][];

function Outcome({ report }: { report: BatchReport }): ReactNode {
  const { units, status, counts, notes } = report;
  const odd = units.filter(needsALook).length;
  const isSimulated = useLogs(units.slice(0, 1).map(({ logId }) => logId)).data?.at(0)?.simulated ?? false;
  const finding =
    odd === 0
      ? "Every unit is good, and none stands out"
      : `${odd} of ${counted(units.length, "unit")} ${odd === 1 ? "needs" : "need"} a look`;
  return (
    <Notice
      leading
      tone={odd === 0 ? "good" : "warn"}
      title={status === "cancelled" ? "The batch was cancelled" : finding}
    >
      {isSimulated && (
        <p>
          <Simulated /> These sensors are not real.
        </p>
      )}
      <Remarks tone="info" messages={notes} />
      {(counts.failed > 0 || status === "cancelled") && (
        <div className="row">
          <Action work={async () => void (await api().retryBatch(report.id))}>
            Retry the unfinished units
          </Action>
        </div>
      )}
    </Notice>
  );
}

function Counts({ batch: { counts, total, acceptance } }: { batch: Batch }): ReactNode {
  return (
    <Headlines
      facts={[
        ["Good", counts.good, `of ${total}`],
        ["Partial", counts.partial],
        ["Rejected", counts.rejected],
        ["Failed", counts.failed],
        acceptance && ["Within the limits", acceptance.pass, `${acceptance.fail} outside`],
      ]}
    />
  );
}

function BatchDownloads({ path }: { path: string }): ReactNode {
  const [format, setFormat] = useState<ExportFormat>("json");
  return (
    <Card screenOnly title="Download">
      <div className="row">
        {["csv", "json"].map((kind) => (
          <Action
            key={kind}
            icon="download"
            work={() => download(`${path}/report`, { format: kind }, `report.${kind}`)}
          >
            Report as {kind.toUpperCase()}
          </Action>
        ))}
        <Action icon="download" work={() => download(`${path}/calibrations`, { format }, "calibrations.zip")}>
          All calibrations, zipped, as
        </Action>
        <Select
          bare
          label="Format of the calibrations"
          value={format}
          choices={FORMATS}
          onChange={setFormat}
        />
      </div>
    </Card>
  );
}

const Report = ({ path }: { path: string }): ReactNode => (
  <Loaded query={useGet<BatchReport>(`${path}/report`)} what="the report">
    {(report) => (
      <>
        <Outcome report={report} />
        <Counts batch={report} />
        <Outliers report={report} />
        <Spreads report={report} />
        <Units report={report} />
        <BatchLimits report={report} />
        <BatchDownloads path={path} />
        <BatchKeys batchId={report.id} />
      </>
    )}
  </Loaded>
);

export function BatchView(): ReactNode {
  const path = route`/v1/batches/${useParams().id!}`;
  return (
    <Loaded query={useLive<Batch>(path)} what="the batch">
      {(batch) => (
        <Page
          kind="Batch"
          title={batchName(batch)}
          about={`${counted(batch.total, "unit")} · ${dateTime(batch.createdAt)}`}
        >
          {isWorking(batch) ? (
            <>
              <Working work={batch} path={path} />
              <Counts batch={batch} />
            </>
          ) : (
            <Report path={path} />
          )}
        </Page>
      )}
    </Loaded>
  );
}
