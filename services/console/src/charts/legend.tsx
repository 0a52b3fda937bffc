import type { ReactNode } from "react";
import { cssColour } from "../shell/theme.ts";
import { useSignal } from "../signal.ts";
import { figure } from "../text/numbers.ts";
import { nearest } from "./model.ts";
import type { Plot, Shading, Stroke, XAxis } from "./model.ts";

export const Key = ({ mark, children }: { mark: ReactNode; children: ReactNode }): ReactNode => (
  <span className="key">
    <svg viewBox="-11 -6 22 12" aria-hidden="true">
      {mark}
    </svg>
    {children}
  </span>
);

export const LineMark = ({ colour, dash }: Stroke): ReactNode => (
  <path d="M-11 0h22" stroke={cssColour(colour)} strokeWidth={2} strokeDasharray={dash?.join(" ")} />
);

export function AreaMark({ colour, hatched }: Pick<Shading, "colour" | "hatched">): ReactNode {
  if (hatched) return <path d="M-11 6l12-12M-5 6l12-12M1 6l10-10M-11 0l6-6" stroke={cssColour(colour)} />;
  return <rect x={-11} y={-6} width={22} height={12} rx={2} fill={cssColour(colour)} opacity={0.25} />;
}

/** Nothing where the series has no value near the cursor. */
function valueAt(x: number[], y: (number | null)[], at: number | null): string {
  if (at === null || !(at >= x[0] && at <= x[x.length - 1])) return "";
  const value = y[nearest(x, at)];
  return value === null ? "" : figure(value);
}

/** Names the lines, and reads them out at the cursor. */
export function Legend({ plot: { lines, band }, axis }: { plot: Plot; axis: XAxis }): ReactNode {
  const at = useSignal(axis.cursor);
  return (
    <span className="legend">
      {lines.map((line) => (
        <Key key={line.label} mark={<LineMark {...line} />}>
          {line.label} <span className="reading">{valueAt(line.x, line.y, at)}</span>
        </Key>
      ))}
      {band && (
        <Key mark={<AreaMark colour="accent" />}>
          {band.label} <span className="reading">{valueAt(band.x, band.high, at)}</span>
        </Key>
      )}
    </span>
  );
}
