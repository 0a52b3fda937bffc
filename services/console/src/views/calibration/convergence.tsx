import type { Calibration } from "@plumbline/contracts/calibration";
import { PARAMETER_GROUPS } from "@plumbline/contracts/parameters";
import type { ParameterGroup } from "@plumbline/contracts/parameters";
import { useState } from "react";
import type { ReactNode } from "react";
import { AxisCaption, Chart, useCursor } from "../../charts/chart.tsx";
import { extentOf, strokeOf } from "../../charts/model.ts";
import type { Line, XAxis } from "../../charts/model.ts";
import { GroupSelect } from "../../components/group-select.tsx";
import { Card } from "../../components/page.tsx";
import { membersOf } from "../../text/parameters.ts";

type History = Calibration["convergence"];
const HEIGHT_PX = 190;

interface ConvergenceProps {
  title?: string;
  convergence: History;
  /** The time that counts as 0. */
  origin?: number;
}

export function Convergence({ title = "Convergence", convergence, origin = 0 }: ConvergenceProps): ReactNode {
  const { time, parameters } = convergence;
  const [group, setGroup] = useState<ParameterGroup>("accelScale");
  const cursor = useCursor();
  if (time.length < 2) return null;

  const { unit, siPerUnit } = PARAMETER_GROUPS[group];
  const linesOf = (valuesOf: (history: History["parameters"][number]) => number[]): Line[] =>
    membersOf(group).flatMap(({ name, axes }, i) => {
      const history = parameters.find((parameter) => parameter.name === name);
      return history ? { label: axes, x: time, y: valuesOf(history), ...strokeOf(i) } : [];
    });
  const estimates = linesOf(({ estimate }) => estimate.map((value) => value / siPerUnit));
  const ratios = linesOf(({ sigmaRatio }) => sigmaRatio);
  const axis: XAxis = { label: "Seconds from the start", range: extentOf(time), origin, cursor };
  return (
    <Card
      screenOnly
      title={title}
      hint="Pose by pose, the estimates should settle and their σ fall. One that stays above half its prior was not observed."
      actions={<GroupSelect value={group} onChange={setGroup} />}
    >
      <div>
        <div className="columns">
          <Chart axis={axis} plot={{ title: "Estimate", unit, lines: estimates, height: HEIGHT_PX }} />
          <Chart
            axis={axis}
            plot={{
              title: "σ",
              unit: "as a share of the prior",
              lines: ratios,
              logY: true,
              height: HEIGHT_PX,
            }}
          />
        </div>
        <AxisCaption axis={axis} />
      </div>
    </Card>
  );
}
