/** What we paint on a chart's canvas besides uPlot's lines. */
import type uPlot from "uplot";
import { paint } from "../shell/theme.ts";
import type { Band, Line, Shading } from "./model.ts";

export const FONT_PX = 11;
export const fontOf = (px: number): string => `${px}px ${getComputedStyle(document.body).fontFamily}`;

const HATCH_PX = 7;

function insidePlot({ ctx, bbox }: uPlot, draw: (ctx: CanvasRenderingContext2D) => void): void {
  ctx.save();
  ctx.beginPath();
  ctx.rect(bbox.left, bbox.top, bbox.width, bbox.height);
  ctx.clip();
  ctx.setLineDash([]);
  draw(ctx);
  ctx.restore();
}

function hatching(ctx: CanvasRenderingContext2D, colour: string): CanvasPattern {
  const size = Math.round(HATCH_PX * devicePixelRatio);
  const tile = Object.assign(document.createElement("canvas"), { width: size, height: size });
  const pen = tile.getContext("2d")!;
  pen.strokeStyle = colour;
  pen.lineWidth = devicePixelRatio;
  pen.stroke(new Path2D(`M0 ${size}L${size} 0`));
  return ctx.createPattern(tile, "repeat")!;
}

export function drawShading(chart: uPlot, { ranges, colour, hatched }: Shading, origin: number): void {
  insidePlot(chart, (ctx) => {
    ctx.fillStyle = hatched ? hatching(ctx, paint(colour, 0.65)) : paint(colour, 0.15);
    for (const range of ranges) {
      const [left, right] = range.map((x) => chart.valToPos(x - origin, "x", true));
      ctx.fillRect(left, chart.bbox.top, Math.max(1, right - left), chart.bbox.height);
    }
  });
}

export function drawBand(chart: uPlot, { x, low, high }: Band, origin: number): void {
  insidePlot(chart, (ctx) => {
    const lineTo = (i: number, y: number[]): void =>
      ctx.lineTo(chart.valToPos(x[i] - origin, "x", true), chart.valToPos(y[i], "y", true));
    ctx.beginPath();
    for (let i = 0; i < x.length; i++) lineTo(i, high);
    for (let i = x.length - 1; i >= 0; i--) lineTo(i, low);
    ctx.fillStyle = paint("accent", 0.2);
    ctx.fill();
  });
}

export function drawEndLabels(chart: uPlot, lines: Line[]): void {
  const { ctx, bbox } = chart;
  const spacing = FONT_PX * devicePixelRatio;
  const ends = lines
    .map((line) => ({ line, y: chart.valToPos(line.y.at(-1) ?? 0, "y", true) }))
    .sort((a, b) => a.y - b.y);
  ctx.save();
  Object.assign(ctx, { font: `600 ${fontOf(spacing)}`, textAlign: "left", textBaseline: "middle" });
  let free = bbox.top;
  ends.forEach(({ line, y }, i) => {
    const lowest = bbox.top + bbox.height - (ends.length - 1 - i) * spacing;
    const placed = Math.min(lowest, Math.max(free, y));
    ctx.fillStyle = paint(line.colour);
    ctx.fillText(line.label, bbox.left + bbox.width + spacing / 2, placed);
    free = placed + spacing;
  });
  ctx.restore();
}
