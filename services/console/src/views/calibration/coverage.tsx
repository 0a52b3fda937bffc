/** The sphere of directions that pointed up, as two discs: one around +z and one around −z. */
import type { Calibration } from "@plumbline/contracts/calibration";
import type { ReactNode } from "react";
import { Badge } from "../../components/badges.tsx";
import { Card } from "../../components/page.tsx";

const RADIUS = 72;
const LABEL_RADIUS = RADIUS + 20;
const FACES = {
  "+x": [1, 0, 0],
  "-x": [-1, 0, 0],
  "+y": [0, 1, 0],
  "-y": [0, -1, 0],
  "+z": [0, 0, 1],
  "-z": [0, 0, -1],
};
/** A pose this near the rim is drawn on both discs. */
const RIM = 0.05;

const faceLabel = (face: string): string => face.replace("-", "−");

/** Lambert's projection: equal shares of the sphere get equal areas, so a gap looks as large as it is. */
function project([x, y, z]: number[], side: number, radius = RADIUS): { x: number; y: number } {
  const scale = radius / Math.sqrt(1 + side * z);
  return { x: scale * x, y: -scale * y };
}

function Disc({ side, ups, missing }: { side: number; ups: number[][]; missing: Set<string> }): ReactNode {
  const pole = faceLabel(side > 0 ? "+z" : "-z");
  const faces = Object.entries(FACES).filter(([, direction]) => side * direction[2] >= 0);
  const shown = ups.map((up, i) => ({ up, pose: i + 1 })).filter(({ up }) => side * up[2] > -RIM);
  return (
    <svg
      className="frame"
      viewBox="-104 -102 208 204"
      role="img"
      aria-label={`${shown.length} poses around ${pole}`}
    >
      <circle className="disc" r={RADIUS} />
      <circle className="grid" r={RADIUS * Math.sqrt(1 - Math.SQRT1_2)} />
      <path className="grid" d={`M${-RADIUS} 0H${RADIUS}M0 ${-RADIUS}V${RADIUS}`} />
      {faces.map(([face, direction]) => {
        const { x, y } = project(direction, side);
        const label = direction[2] === 0 ? project(direction, side, LABEL_RADIUS) : { x: 17, y: -14 };
        return (
          <g key={face}>
            {missing.has(face) && <circle className="missing" cx={x} cy={y} r={10} />}
            <text {...label} className="strong" dy="0.35em" textAnchor="middle">
              {faceLabel(face)}
            </text>
          </g>
        );
      })}
      {shown.map(({ up, pose }) => (
        <circle
          key={pose}
          className="dot"
          cx={project(up, side).x}
          cy={project(up, side).y}
          r={3.5}
          opacity={0.8}
        >
          <title>{`Pose ${pose}`}</title>
        </circle>
      ))}
    </svg>
  );
}

export function Coverage({
  poseFits,
  missingFaces,
}: Pick<Calibration, "poseFits" | "missingFaces">): ReactNode {
  const missing = new Set(missingFaces.map((face) => face.padStart(2, "+")));
  const ups = poseFits.map(({ up }) => up);
  return (
    <Card title="Directions covered" hint="Each dot is a pose: the direction in the sensor that pointed up.">
      <div className="discs">
        <Disc side={1} ups={ups} missing={missing} />
        <Disc side={-1} ups={ups} missing={missing} />
      </div>
      <p className="row centred">
        {missing.size === 0 && <Badge tone="good">All six faces pointed up</Badge>}
        {[...missing].map((face) => (
          <Badge key={face} tone="warn">
            {faceLabel(face)} never pointed up
          </Badge>
        ))}
      </p>
    </Card>
  );
}
