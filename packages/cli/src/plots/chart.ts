/** Small charts in a grid, as one SVG file that needs no script or font of its own. */

/** Okabe and Ito's palette, which stays distinct under colour blindness. */
export const COLOURS = [
  "#0072b2",
  "#d55e00",
  "#009e73",
  "#cc79a7",
  "#e69f00",
  "#56b4e9",
  "#333333",
  "#999999",
  "#8c6d31",
];
export const INK = "#333333";

const MARGIN = { left: 56, right: 18, top: 30, bottom: 40 };
const HEADER = 78;
const PAGE_PADDING = 16;
const LETTER_WIDTH = 6.6;
const MOST_TICKS = 6;

export interface Mark {
  /** `bars` takes one more x than y: the edges of the bins. */
  kind: "line" | "dashes" | "bars";
  colour: string;
  x: number[];
  y: number[];
}

export interface Panel {
  title: string;
  x: { label: string; log?: boolean };
  y: { label: string; log?: boolean };
  marks: Mark[];
}

export interface Key {
  label: string;
  colour: string;
}

export interface Figure {
  title: string;
  subtitle: string;
  legend: Key[];
  columns: number;
  panelSize: [width: number, height: number];
  panels: Panel[];
}

interface Scale {
  at: (value: number) => number;
  ticks: number[];
}

const escaped = (words: string): string => words.replace(/[&<>]/g, (letter) => `&#${letter.charCodeAt(0)};`);
const px = (value: number): string => value.toFixed(1);
const text = (x: number, y: number, words: string, attributes = ""): string =>
  `<text x="${px(x)}" y="${px(y)}" ${attributes}>${escaped(words)}</text>`;

export function figureSvg({
  title,
  subtitle,
  legend,
  columns,
  panelSize: [width, height],
  panels,
}: Figure): string {
  const pageWidth = columns * width + 2 * PAGE_PADDING;
  const pageHeight = HEADER + Math.ceil(panels.length / columns) * height + PAGE_PADDING;
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${pageWidth}" height="${pageHeight}" viewBox="0 0 ${pageWidth} ${pageHeight}" font-family="Helvetica, Arial, sans-serif" font-size="11" fill="${INK}">`,
    `<title>${escaped(title)}</title>`,
    '<rect width="100%" height="100%" fill="white"/>',
    text(PAGE_PADDING, 28, title, 'font-size="17" font-weight="bold"'),
    text(PAGE_PADDING, 47, subtitle, 'font-size="12"'),
    legendSvg(legend, PAGE_PADDING, 67),
    ...panels.map((panel, i) => {
      const [x, y] = [PAGE_PADDING + (i % columns) * width, HEADER + Math.floor(i / columns) * height];
      return `<g transform="translate(${x} ${y})">\n${panelSvg(panel, width, height)}\n</g>`;
    }),
    "</svg>\n",
  ].join("\n");
}

function legendSvg(keys: Key[], left: number, y: number): string {
  let x = left;
  return keys
    .map(({ label, colour }) => {
      const key = `<rect x="${px(x)}" y="${y - 8}" width="9" height="9" fill="${colour}"/>${text(x + 13, y, label)}`;
      x += 24 + LETTER_WIDTH * label.length;
      return key;
    })
    .join("");
}

function panelSvg({ title, x: xAxis, y: yAxis, marks }: Panel, width: number, height: number): string {
  const [left, right, top, bottom] = [MARGIN.left, width - MARGIN.right, MARGIN.top, height - MARGIN.bottom];
  const x = scaleOf(
    marks.flatMap((mark) => mark.x),
    xAxis.log,
    left,
    right,
  );
  const y = scaleOf([0, ...marks.flatMap((mark) => mark.y)], yAxis.log, bottom, top);
  const grid = [
    ...x.ticks.map((tick) => `M${px(x.at(tick))} ${top}V${bottom}`),
    ...y.ticks.map((tick) => `M${left} ${px(y.at(tick))}H${right}`),
  ];
  return [
    text(left, top - 9, title, 'font-size="12" font-weight="bold"'),
    `<path d="${grid.join("")}" stroke="#e4e4e4"/>`,
    ...x.ticks.map((tick) => text(x.at(tick), bottom + 14, tickLabel(tick), 'text-anchor="middle"')),
    ...y.ticks.map((tick) => text(left - 5, y.at(tick) + 4, tickLabel(tick), 'text-anchor="end"')),
    text((left + right) / 2, bottom + 29, xAxis.label, 'text-anchor="middle"'),
    text(-(top + bottom) / 2, 11, yAxis.label, 'text-anchor="middle" transform="rotate(-90)"'),
    ...marks.map((mark) => markSvg(mark, x, y)),
  ].join("\n");
}

function markSvg({ kind, colour, x: xs, y: ys }: Mark, x: Scale, y: Scale): string {
  const points =
    kind === "bars"
      ? xs.flatMap((edge, i) => [
          [edge, ys[i - 1] ?? 0],
          [edge, ys[i] ?? 0],
        ])
      : xs.map((value, i) => [value, ys[i]]);
  const placed = points
    .map(([across, up]) => [x.at(across), y.at(up)])
    .filter((point) => point.every(Number.isFinite))
    .map((point) => point.map(px).join(","))
    .join(" ");
  if (kind === "bars")
    return `<polygon points="${placed}" fill="${colour}" fill-opacity="0.6" stroke="${colour}"/>`;
  const stroke = kind === "dashes" ? 'stroke-dasharray="5 4"' : 'stroke-width="1.6"';
  return `<polyline points="${placed}" fill="none" stroke="${colour}" ${stroke}/>`;
}

/** Spans the values, or whole decades around them. Ticks step by 1, 2 or 5 times a power of ten. */
function scaleOf(values: number[], log: boolean | undefined, fromPx: number, toPx: number): Scale {
  const place = log ? Math.log10 : (value: number): number => value;
  const places = values.map(place).filter(Number.isFinite);
  const [least, most] = places.length > 0 ? [Math.min(...places), Math.max(...places)] : [0, 1];
  const rough = (most - least || Math.abs(most) || 1) / (MOST_TICKS - 1);
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = log ? 1 : decade * [1, 2, 5, 10].find((factor) => factor * decade >= rough)!;
  const [from, to] =
    log || most === least ? [Math.floor(least / step), Math.ceil(most / step)] : [least / step, most / step];
  const steps = to - from || 1;
  const stride = Math.ceil(steps / (MOST_TICKS + 2));
  const count = Math.floor((from + steps - Math.ceil(from)) / stride) + 1;
  const ticks = Array.from({ length: count }, (_, i) => (Math.ceil(from) + i * stride) * step);
  return {
    at: (value) => fromPx + ((toPx - fromPx) * (place(value) / step - from)) / steps,
    ticks: log ? ticks.map((exponent) => 10 ** exponent) : ticks,
  };
}

function tickLabel(tick: number): string {
  const value = +tick.toPrecision(9);
  const size = Math.abs(value);
  return size !== 0 && (size < 1e-3 || size >= 1e6) ? value.toExponential().replace("+", "") : String(value);
}
