import type { Calibration } from "@plumbline/contracts/calibration";
import type { ReactNode } from "react";
import { Frame, roomFor, roundTicks } from "../../charts/frame.tsx";
import type { FrameAxis, Scale } from "../../charts/frame.tsx";
import { Key } from "../../charts/legend.tsx";
import { Card } from "../../components/page.tsx";
import { figure } from "../../text/numbers.ts";

const MARKS = { before: "ring", after: "dot" };
const RADIUS_PX = 3;

export function GravityErrors({ poseFits }: Pick<Calibration, "poseFits">): ReactNode {
  const errorsMg = (when: "before" | "after"): number[] => poseFits.map((fit) => fit.gravityErrorMg[when]);
  const poses: FrameAxis = {
    range: [0.3, poseFits.length + 0.7],
    ticks: roundTicks([1, Math.max(9, poseFits.length)], 8).filter((pose) => pose <= poseFits.length),
  };
  const marks = (when: "before" | "after", x: Scale, y: Scale, stems: boolean): ReactNode =>
    errorsMg(when).map((error, i) => (
      <g key={i}>
        <title>{`Pose ${i + 1}, ${when}: ${figure(error)} mg`}</title>
        {stems && <path className="stem" d={`M${x(i + 1)} ${y(0)}V${y(error)}`} />}
        <circle className={MARKS[when]} cx={x(i + 1)} cy={y(error)} r={RADIUS_PX} />
      </g>
    ));
  const legend = Object.entries(MARKS).map(([when, mark]) => (
    <Key key={when} mark={<circle className={mark} r={RADIUS_PX} />}>
      {when}
    </Key>
  ));
  return (
    <Card
      title="Gravity error in each pose"
      hint="A perfect accelerometer at rest reads local gravity in any attitude."
    >
      <div>
        <Frame
          title="Before and after"
          unit="mg"
          legend={legend}
          height={130}
          x={poses}
          y={{ range: roomFor([0, ...errorsMg("before"), ...errorsMg("after")]) }}
        >
          {(x, y) => (
            <>
              {marks("before", x, y, true)}
              {marks("after", x, y, false)}
            </>
          )}
        </Frame>
        <Frame
          title="After, magnified"
          unit="mg"
          height={100}
          x={poses}
          y={{ range: roomFor([0, ...errorsMg("after")]) }}
        >
          {(x, y) => marks("after", x, y, true)}
        </Frame>
        <p className="axis-caption legend">Pose</p>
      </div>
    </Card>
  );
}
