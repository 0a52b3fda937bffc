/** Axes for the plots of a few marks. These are SVG, so they print, and their marks can be links. */
import type { ReactNode } from "react";
import { plain } from "../text/numbers.ts";
import { extentOf } from "./model.ts";
import type { Range } from "./model.ts";
import { useWidth } from "./use-width.ts";

export type Scale = (value: number) => number;

export interface FrameAxis {
  range: Range;
  /** Default: round numbers. */
  ticks?: number[];
  format?: (tick: number) => string;
}

/** The values' extent, with room around it. */
export function roomFor(values: number[], share = 0.1): Range {
  const [least, greatest] = extentOf(values);
  const room = share * (greatest - least || Math.abs(least)) || 1;
  return [least - room, greatest + room];
}

/** At most `most` + 1 multiples of 1, 2 or 5 times a power of ten. */
export function roundTicks([from, to]: Range, most: number): number[] {
  const least = (to - from) / Math.max(1, most);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * ([1, 2, 5].find((factor) => factor * power >= least) ?? 10);
  const first = Math.ceil(from / step);
  return Array.from({ length: Math.floor(to / step) - first + 1 }, (_, i) => (first + i) * step);
}

interface FrameProps {
  title: string;
  unit?: string;
  legend?: ReactNode;
  height: number;
  x: FrameAxis;
  y: FrameAxis & { hidden?: boolean };
  children: (x: Scale, y: Scale) => ReactNode;
}

const MARGIN_PX = { top: 6, right: 14, bottom: 20, left: 50, bareLeft: 14 };

export function Frame({ title, unit, legend, height, x, y, children }: FrameProps): ReactNode {
  const [holder, width] = useWidth();
  const [left, right] = [y.hidden ? MARGIN_PX.bareLeft : MARGIN_PX.left, width - MARGIN_PX.right];
  const [top, bottom] = [MARGIN_PX.top, height - MARGIN_PX.bottom];
  const scale =
    ([from, to]: Range, start: number, end: number): Scale =>
    (value) =>
      start + ((value - from) / (to - from)) * (end - start);
  const [xOf, yOf] = [scale(x.range, left, right), scale(y.range, bottom, top)];
  const xTicks = x.ticks ?? roundTicks(x.range, Math.max(4, (right - left) / 60));
  const yTicks = y.hidden ? [] : (y.ticks ?? roundTicks(y.range, Math.max(4, (bottom - top) / 17)));
  return (
    <figure className="chart">
      <figcaption>
        <span>
          <strong>{title}</strong> <span className="muted">{unit}</span>
        </span>
        {legend && <span className="legend">{legend}</span>}
      </figcaption>
      <div ref={holder}>
        {width > 0 && (
          <svg className="frame" viewBox={`0 0 ${width} ${height}`} role="group" aria-label={title}>
            {yTicks.map((tick) => (
              <g key={tick} transform={`translate(0 ${yOf(tick)})`}>
                <path className={tick === 0 ? "zero" : "grid"} d={`M${left} 0H${right}`} />
                <text x={left - 6} dy="0.35em" textAnchor="end">
                  {(y.format ?? plain)(tick)}
                </text>
              </g>
            ))}
            <path className="grid" d={`M${left} ${bottom}H${right}`} />
            {xTicks.map((tick) => (
              <g key={tick} transform={`translate(${xOf(tick)} ${bottom})`}>
                <path className="zero" d="M0 0v4" />
                <text y={16} textAnchor="middle">
                  {(x.format ?? plain)(tick)}
                </text>
              </g>
            ))}
            {children(xOf, yOf)}
          </svg>
        )}
      </div>
    </figure>
  );
}
