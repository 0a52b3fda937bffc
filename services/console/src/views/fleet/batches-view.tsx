import type { BatchSummary } from "@plumbline/contracts/routes/batches";
import type { ReactNode } from "react";
import { Link } from "react-router";
import { isWorking, useList } from "../../api/queries.ts";
import { StatusBadge } from "../../components/badges.tsx";
import { Card, Page } from "../../components/page.tsx";
import { Empty, Paged, Progress } from "../../components/states.tsx";
import { Table } from "../../components/table.tsx";
import { paths } from "../../paths.ts";
import { dateTime } from "../../text/numbers.ts";

export const batchName = ({ name }: BatchSummary): string => name || "Unnamed batch";

const outcomesOf = ({ counts }: BatchSummary): string =>
  Object.entries(counts)
    .flatMap(([outcome, count]) => (count > 0 ? `${count} ${outcome}` : []))
    .join(", ");

export function BatchesView(): ReactNode {
  const empty = (
    <Empty title="No batches yet">
      <Link to={paths.upload}>Upload a folder</Link> with one log for each device, or{" "}
      <Link to={paths.home}>try a simulated fleet</Link>.
    </Empty>
  );
  return (
    <Page title="Batches" about="Trays of sensors, calibrated and compared with each other.">
      <Card title="Newest first">
        <Paged query={useList<BatchSummary>("/v1/batches", {}, isWorking)} what="the batches" empty={empty}>
          {(batches) => (
            <Table
              label="Batches"
              rows={batches}
              keyOf={({ id }) => id}
              columns={[
                {
                  title: "Batch",
                  cell: (batch) => (
                    <Link className="name" to={paths.batch(batch.id)}>
                      {batchName(batch)}
                    </Link>
                  ),
                },
                {
                  title: "State",
                  cell: ({ status, progress }) =>
                    status === "running" ? (
                      <Progress label="Progress" share={progress} />
                    ) : (
                      <StatusBadge status={status} />
                    ),
                },
                { title: "Units", numeric: true, minor: true, cell: ({ total }) => total },
                { title: "Verdicts", cell: outcomesOf },
                {
                  title: "Created",
                  numeric: true,
                  minor: true,
                  cell: ({ createdAt }) => dateTime(createdAt),
                },
              ]}
            />
          )}
        </Paged>
      </Card>
    </Page>
  );
}
