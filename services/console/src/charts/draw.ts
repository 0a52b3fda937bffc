/** Our description of a chart, in uPlot's terms. */
import uPlot from "uplot";
import "uplot/dist/uPlot.min.css";
import { paint } from "../shell/theme.ts";
import { plain } from "../text/numbers.ts";
import { extentOf } from "./model.ts";
import type { Plot, Range, XAxis } from "./model.ts";
import { drawBand, drawEndLabels, drawShading, FONT_PX, fontOf } from "./overlays.ts";

export const DEFAULT_HEIGHT_PX = 150;
/** The same for all, so that stacked charts line up. */
const Y_AXIS_PX = 54;
const MARGIN = 0.08;

function yRange({ lines, band, logY }: Plot): Range {
  const values = [...lines.map((line) => line.y), band?.low ?? [], band?.high ?? []].flat();
  if (logY) {
    const [least, greatest] = extentOf(values.filter((value) => value !== null && value > 0));
    return [(least || 0.1) / 1.5, greatest * 1.5];
  }
  const [least, greatest] = extentOf(values);
  const margin = MARGIN * (greatest - least) || Math.abs(least) * MARGIN || 1;
  return [least === 0 ? 0 : least - margin, greatest + margin];
}

/** Decades, and their doubles and fives where there are few. */
function logTicks(least: number, greatest: number): number[] {
  const steps = greatest / least > 300 ? [1] : [1, 2, 5];
  const ticks = [];
  for (let power = Math.floor(Math.log10(least)); 10 ** power <= greatest; power++)
    ticks.push(...steps.map((step) => +`${step}e${power}`));
  return ticks.filter((tick) => tick >= least && tick <= greatest);
}

function axisOf(size: number, space: number, log = false): uPlot.Axis {
  return {
    size,
    space,
    gap: 3,
    font: fontOf(FONT_PX),
    stroke: paint("muted"),
    grid: { stroke: paint("grid"), width: 1 },
    ticks: { show: false },
    values: (_chart, ticks) => ticks.map((tick) => plain(tick)),
    ...(log && {
      splits: (_chart, _axis, least, greatest) => logTicks(least, greatest),
      filter: (_chart, ticks) => ticks,
    }),
  };
}

export function drawChart(parent: HTMLElement, plot: Plot, axis: XAxis): uPlot {
  const { lines, band, shadings = [], labelEnds, logY, height = DEFAULT_HEIGHT_PX } = plot;
  const { origin = 0, range, log } = axis;
  // A chart needs one series to have scales, even where it shows only its band.
  const frame: uPlot.AlignedData = [range.map((x) => x - origin), [null, null]];
  const tables = lines.map(({ x, y }): uPlot.AlignedData => [
    x.map((at) => at - origin),
    logY ? y.map((value) => (value !== null && value > 0 ? value : null)) : y,
  ]);
  const [yLimits, distribution] = [yRange(plot), (isLog?: boolean): number => (isLog ? 3 : 1)];
  const options: uPlot.Options = {
    width: parent.clientWidth,
    height,
    padding: [8, 22, 0, 0],
    legend: { show: false },
    cursor: { show: false },
    scales: {
      x: { time: false, distr: distribution(log), range: () => [range[0] - origin, range[1] - origin] },
      y: { distr: distribution(logY), range: () => yLimits },
    },
    axes: [axisOf(24, 64, log), axisOf(Y_AXIS_PX, height < DEFAULT_HEIGHT_PX ? 15 : 22, logY)],
    series: [
      {},
      {},
      ...lines.map(({ colour, dash, width = 1.5, x, dotted }) => ({
        stroke: paint(colour),
        dash: dash?.map((length) => length * devicePixelRatio),
        width: dotted ? 0 : width,
        points: { show: dotted ?? x.length === 1, size: dotted ? 2 : 5, width: 0, fill: paint(colour) },
      })),
    ],
    hooks: {
      drawAxes: [
        (chart) => shadings.forEach((shading) => drawShading(chart, shading, origin)),
        (chart) => band && drawBand(chart, band, origin),
      ],
      draw: [(chart) => labelEnds && drawEndLabels(chart, lines)],
    },
  };
  return new uPlot(options, uPlot.join([frame, ...tables]), parent);
}
