import { useEffect, useState } from "react";
import type { ReactNode } from "react";
import { createPortal } from "react-dom";
import { theme } from "../shell/theme.ts";
import { Signal, useSignal } from "../signal.ts";
import { figure } from "../text/numbers.ts";
import { DEFAULT_HEIGHT_PX, drawChart } from "./draw.ts";
import { gesturesFor, shareOf } from "./gestures.ts";
import { AreaMark, Key, Legend } from "./legend.tsx";
import type { Plot, Shading, XAxis } from "./model.ts";
import { useWidth } from "./use-width.ts";

export const useCursor = (): Signal<number | null> => useState(() => new Signal<number | null>(null))[0];

/** The cursor's line, which widens into the selection while one is being made. */
function CursorMark({ axis, anchor }: { axis: XAxis; anchor: Signal<number | null> }): ReactNode {
  const [at, start] = [useSignal(axis.cursor), useSignal(anchor)];
  if (at === null) return null;
  const [left, right] = [at, start ?? at].map((x) => 100 * shareOf(axis, x)).sort((a, b) => a - b);
  if (left < 0 || right > 100) return null;
  return <div className="cursor" style={{ left: `${left}%`, width: `${right - left}%` }} />;
}

export function Chart({ plot, axis }: { plot: Plot; axis: XAxis }): ReactNode {
  const [holder, width] = useWidth();
  const [area, setArea] = useState<HTMLElement>();
  const anchor = useCursor();
  const colours = useSignal(theme);

  useEffect(() => {
    if (width === 0) return;
    const chart = drawChart(holder.current!, plot, axis);
    setArea(chart.over);
    return () => chart.destroy();
  }, [plot, axis, width, colours, holder]);

  const keys = `Arrow keys move the cursor${axis.onSelect ? ", and Enter marks each end of a stretch" : ""}.`;
  return (
    <figure className="chart">
      <figcaption>
        <span>
          <strong>{plot.title}</strong> <span className="muted">{plot.unit}</span>
        </span>
        <Legend plot={plot} axis={axis} />
      </figcaption>
      <div
        ref={holder}
        className="canvas"
        style={{ height: plot.height ?? DEFAULT_HEIGHT_PX }}
        tabIndex={0}
        role="application"
        aria-label={`${plot.title}. ${keys}`}
        {...gesturesFor(axis, anchor)}
      />
      {area && createPortal(<CursorMark axis={axis} anchor={anchor} />, area)}
    </figure>
  );
}

/** Below a chart or a stack of them: what the x axis and the shadings mean, and where the cursor is. */
export function AxisCaption({ axis, shadings = [] }: { axis: XAxis; shadings?: Shading[] }): ReactNode {
  const at = useSignal(axis.cursor);
  return (
    <p className="axis-caption legend">
      <span>
        {axis.label} <span className="reading">{at !== null && figure(at - (axis.origin ?? 0), 4)}</span>
      </span>
      {shadings.map(
        (shading) =>
          shading.ranges.length > 0 && (
            <Key key={shading.label} mark={<AreaMark {...shading} />}>
              {shading.label}
            </Key>
          ),
      )}
    </p>
  );
}

/** A chart with an axis and a cursor of its own. */
export function LoneChart({ plot, axis }: { plot: Plot; axis: Omit<XAxis, "cursor"> }): ReactNode {
  const whole = { ...axis, cursor: useCursor() };
  return (
    <div>
      <Chart plot={plot} axis={whole} />
      <AxisCaption axis={whole} shadings={plot.shadings} />
    </div>
  );
}
