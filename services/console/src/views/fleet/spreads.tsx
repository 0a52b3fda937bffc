/** Each parameter over a batch: one mark a unit. */
import type { BatchReport, Unit } from "@plumbline/contracts/routes/batches";
import type { ReactNode } from "react";
import { Frame, roomFor } from "../../charts/frame.tsx";
import { AreaMark, Key } from "../../charts/legend.tsx";
import { DIAMOND, MarkLink } from "../../charts/mark-link.tsx";
import { Select } from "../../components/form.tsx";
import { Card } from "../../components/page.tsx";
import { useUrlState } from "../../components/url-state.ts";
import { paths } from "../../paths.ts";
import { figure, withSigma } from "../../text/numbers.ts";
import { parameterLabel } from "../../text/parameters.ts";

/** Of a larger batch, an even sample and every outlier are drawn. */
const MOST_MARKS = 150;
/** Steps of this size scatter the marks evenly, whatever their number. */
const GOLDEN_RATIO = 0.618034;

const FAMILIES = [
  ["", "All parameters"],
  ["accel", "Accelerometer"],
  ["gyro", "Gyro"],
  ["fit", "Fit"],
  ["thermal", "Temperature"],
  ["mag", "Compass"],
] as const;

const unitPath = ({ serial, jobId }: Unit): string =>
  serial === null ? paths.job(jobId) : paths.device(serial);

function SpreadPlot({
  report: { parameters, units },
  index,
}: {
  report: BatchReport;
  index: number;
}): ReactNode {
  const { name, unit: unitName, siPerUnit, median, spread } = parameters[index];
  if (median === null) return null;
  const [centre, width] = [median / siPerUnit, (spread ?? 0) / siPerUnit];
  const stride = Math.ceil(units.length / MOST_MARKS);
  const marks = units.flatMap((unit, i) => {
    const [value, flagged] = [unit.values[index], unit.outliers.includes(name)];
    return value !== null && (flagged || i % stride === 0) ? { unit, flagged, value: value / siPerUnit } : [];
  });
  const range = roomFor([centre - width, centre + width, ...marks.map(({ value }) => value)]);
  return (
    <Frame
      title={parameterLabel(name)}
      unit={`${withSigma(centre, width)} ${unitName}`}
      height={66}
      x={{ range }}
      y={{ range: [-0.2, 1.2], hidden: true }}
    >
      {(x, y) => (
        <>
          <rect
            className="band"
            x={x(centre - width)}
            width={x(centre + width) - x(centre - width)}
            y={y(1.2)}
            height={y(-0.2) - y(1.2)}
          />
          {marks.map(({ unit, value, flagged }, i) => (
            <MarkLink
              key={unit.jobId}
              to={unitPath(unit)}
              label={`${unit.serial ?? "No serial"}: ${figure(value)} ${unitName}`}
              at={[x(value), y(flagged ? 0.5 : (i * GOLDEN_RATIO) % 1)]}
              flagged={flagged}
            />
          ))}
        </>
      )}
    </Frame>
  );
}

export function Spreads({ report }: { report: BatchReport }): ReactNode {
  const [family, setFamily] = useUrlState<string>("family", "");
  if (report.parameters.every(({ median }) => median === null)) return null;
  const sampled =
    report.units.length > MOST_MARKS ? " An even sample of the units and every outlier are drawn." : "";
  return (
    <Card
      title="Spread over the batch"
      hint={`Each mark is a unit, and leads to its device.${sampled}`}
      actions={
        <Select bare label="Parameters to show" value={family} choices={FAMILIES} onChange={setFamily} />
      }
    >
      <p className="legend">
        <Key mark={<circle className="dot" r={3} />}>unit</Key>
        <Key mark={<path className="flagged" d={DIAMOND} />}>outlier</Key>
        <Key mark={<AreaMark colour="muted" />}>median ± robust standard deviation</Key>
      </p>
      <div className="multiples wide">
        {report.parameters.map(
          ({ name }, index) =>
            name.startsWith(family) && <SpreadPlot key={name} report={report} index={index} />,
        )}
      </div>
    </Card>
  );
}
