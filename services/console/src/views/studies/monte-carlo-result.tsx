import type { MonteCarlo } from "@plumbline/contracts/monte-carlo";
import type { Parameter } from "@plumbline/contracts/parameters";
import type { ReactNode } from "react";
import { Histogram } from "../../charts/histogram.tsx";
import { Key, LineMark } from "../../charts/legend.tsx";
import { Headlines } from "../../components/facts.tsx";
import { Notice, Remarks, Warnings } from "../../components/notice.tsx";
import { Card } from "../../components/page.tsx";
import { Table } from "../../components/table.tsx";
import { counted, figure, fixed, NONE } from "../../text/numbers.ts";
import { parameterLabel, parameterNamed } from "../../text/parameters.ts";
import { Convergence } from "../calibration/convergence.tsx";
import type { ResultProps } from "../jobs/result.ts";

type Row = MonteCarlo["parameters"][number] & Parameter;

function Honesty({ study: { nees, failures, warnings } }: { study: MonteCarlo }): ReactNode {
  const fault = `The reported σ is too ${nees.mean > nees.degreesOfFreedom ? "small" : "large"}`;
  return (
    <Notice
      leading
      tone={nees.consistent ? "good" : "warn"}
      title={nees.consistent ? "The reported σ is honest" : fault}
    >
      <p>
        The squared errors, each in its own σ (NEES), sum to {figure(nees.mean)} on average. In 95 % of
        studies of this size, an honest σ gives {figure(nees.band[0])} to {figure(nees.band[1])}.
      </p>
      <Remarks
        tone="warn"
        messages={failures.map(({ count, message }) => `${counted(count, "run")} failed: ${message}`)}
      />
      <Warnings warnings={warnings} />
    </Notice>
  );
}

function Residuals({ rows }: { rows: Row[] }): ReactNode {
  const inUnit = (value: number | null, { siPerUnit }: Row): string => figure(value && value / siPerUnit);
  return (
    <Table
      label="Errors by parameter"
      rows={rows}
      columns={[
        { title: "Parameter", cell: ({ name }) => parameterLabel(name) },
        { title: "Unit", cell: ({ unit }) => unit },
        { title: "Before", numeric: true, minor: true, cell: (row) => inUnit(row.modelled.std, row) },
        { title: "Mean left", numeric: true, minor: true, cell: (row) => inUnit(row.mean, row) },
        { title: "Deviation left", numeric: true, cell: (row) => inUnit(row.std, row) },
        { title: "Predicted σ", numeric: true, cell: (row) => inUnit(row.sigma, row) },
        {
          title: "Ratio",
          numeric: true,
          cell: ({ std, sigma }) => (std === null ? NONE : fixed(std / sigma, 2)),
        },
      ]}
    />
  );
}

export function MonteCarloResult({ result: study }: ResultProps<MonteCarlo>): ReactNode {
  // A grade may fix a parameter at zero, and then nothing is estimated.
  const rows = study.parameters
    .filter(({ sigma }) => sigma > 0)
    .map((row): Row => ({ ...parameterNamed(row.name)!, ...row }));
  return (
    <>
      <Honesty study={study} />
      <Headlines
        facts={[
          ["Runs", fixed(study.runs, 0), `${study.failed} failed, ${study.partial} partial`],
          ["Routine", study.routine],
          ["Sensor grade", study.grade],
          ["Method", study.method, `seed ${study.seed}`],
        ]}
      />
      <Card
        title="Errors left after calibration"
        hint="Estimate minus truth. The bars should follow the curve."
        actions={
          <span className="legend">
            <Key mark={<rect className="bar" x={-5} y={-6} width={10} height={12} />}>runs</Key>
            <Key mark={<LineMark colour="ink" />}>predicted from the reported σ</Key>
          </span>
        }
      >
        <div className="multiples">
          {rows.map(({ name, unit, siPerUnit, histogram, sigma }) => (
            <Histogram key={name} title={parameterLabel(name)} {...{ unit, siPerUnit, histogram, sigma }} />
          ))}
        </div>
      </Card>
      <Card
        title="In figures"
        hint="“Before” is the deviation of the simulated errors. A ratio near 1 means that the σ predicts what is left."
      >
        <Residuals rows={rows} />
      </Card>
      <Convergence title="Convergence of one run" convergence={study.convergence} />
    </>
  );
}
