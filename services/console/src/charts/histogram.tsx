import type { Spread } from "@plumbline/contracts/monte-carlo";
import type { ReactNode } from "react";
import { Frame } from "./frame.tsx";

const CURVE_POINTS = 60;
const SIGMAS_SHOWN = 4;

interface HistogramProps {
  title: string;
  unit: string;
  siPerUnit: number;
  histogram: Spread["histogram"];
  /** Of the zero-mean normal curve that the bars should follow. */
  sigma: number;
}

export function Histogram({ title, unit, siPerUnit, histogram, sigma }: HistogramProps): ReactNode {
  const { counts } = histogram;
  const [start, width, spread] = [histogram.start, histogram.width, sigma].map((value) => value / siPerUnit);
  const total = counts.reduce((sum, count) => sum + count, 0);
  const expected = (at: number): number =>
    ((total * width) / (spread * Math.sqrt(2 * Math.PI))) * Math.exp(-0.5 * (at / spread) ** 2);
  const edges = counts.flatMap((count, i) => (count > 0 ? [start + i * width, start + (i + 1) * width] : []));
  const reach = Math.max(SIGMAS_SHOWN * spread, ...edges.map(Math.abs));
  const curve = Array.from(
    { length: CURVE_POINTS + 1 },
    (_, i) => SIGMAS_SHOWN * spread * ((2 * i) / CURVE_POINTS - 1),
  );
  return (
    <Frame
      title={title}
      unit={unit}
      height={110}
      x={{ range: [-reach, reach] }}
      y={{ range: [0, Math.max(expected(0), ...counts)], hidden: true }}
    >
      {(x, y) => (
        <>
          {counts.map((count, i) => (
            <rect
              key={i}
              className="bar"
              x={x(start + i * width)}
              width={x(width) - x(0)}
              y={y(count)}
              height={y(0) - y(count)}
            />
          ))}
          <polyline className="curve" points={curve.map((at) => `${x(at)},${y(expected(at))}`).join(" ")} />
        </>
      )}
    </Frame>
  );
}
