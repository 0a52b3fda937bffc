/** A Monte-Carlo result as a table and as a figure. */
import type { MonteCarlo } from "@plumbline/contracts/monte-carlo";
import { PARAMETERS } from "@plumbline/contracts/parameters";
import type { Parameter } from "@plumbline/contracts/parameters";
import { table } from "../output.ts";
import { COLOURS, INK } from "../plots/chart.ts";
import type { Figure, Panel } from "../plots/chart.ts";
import { figure } from "./figures.ts";

const BELL_POINTS = 61;
const BELL_SIGMAS = 3.5;

type Row = MonteCarlo["parameters"][number] & Parameter;

/** Without the parameters that the sensor lacks and the grade fixes at zero. */
const rowsOf = ({ parameters }: MonteCarlo): Row[] =>
  parameters
    .map((row, i) => ({ ...PARAMETERS[i], ...row }))
    .filter(({ sigma, mean }) => sigma > 0 || mean !== 0);

function headline({ runs, grade, routine, method, seed, gravityError }: MonteCarlo): string {
  const gravity = gravityError ? `, gravity wrong by ${gravityError} m/s²` : "";
  return `${runs.toLocaleString("en")} ${runs === 1 ? "run" : "runs"}: ${grade} sensor, ${routine} routine, ${method} method, seed ${seed}${gravity}`;
}

function outcome({ failed, partial, nees: { mean, degreesOfFreedom, band } }: MonteCarlo): string {
  const reading =
    mean > band[1]
      ? "the errors are larger than σ says"
      : mean < band[0]
        ? "the errors are smaller than σ says"
        : "σ agrees with the errors";
  return `${failed} failed, ${partial} partial. NEES ${mean.toFixed(2)} for ${+degreesOfFreedom.toFixed(1)} parameters (95 % band ${band[0].toFixed(2)} to ${band[1].toFixed(2)}): ${reading}.`;
}

export function monteCarloText(result: MonteCarlo): string {
  const body = result.runs === 1 ? singleRunTable(result) : statisticsTable(result);
  return [headline(result), body, outcome(result)].join("\n\n");
}

function statisticsTable(result: MonteCarlo): string {
  const rows = rowsOf(result).map(({ name, unit, siPerUnit, modelled, mean, std, sigma }) => [
    name,
    unit,
    ...[modelled.mean, modelled.std, mean, std, sigma].map((value) => figure(value, siPerUnit)),
    std ? (sigma / std).toFixed(2) : "-",
  ]);
  return table(
    [
      ["", "", "Modelled", "", "Residual", "", "Reported"],
      ["Parameter", "Unit", "mean", "std", "mean", "std", "σ", "σ / std"],
      ...rows,
    ],
    2,
  );
}

/** With σ / σ₀ at each quarter of the run. */
function singleRunTable(result: MonteCarlo): string {
  const { time, parameters } = result.convergence;
  const moments =
    time.length > 0
      ? [...new Set([1, 2, 3, 4].map((quarter) => Math.ceil((quarter * time.length) / 4) - 1))]
      : [];
  const rows = rowsOf(result).map(({ name, unit, siPerUnit, modelled, mean, sigma }) => [
    name,
    unit,
    ...[modelled.mean, modelled.mean + mean, mean, sigma].map((value) => figure(value, siPerUnit)),
    ...moments.map((i) => figure(parameters.find((course) => course.name === name)!.sigmaRatio[i])),
  ]);
  const times = moments.map((i, column) => `${column === 0 ? "σ / σ₀ at " : ""}${time[i].toFixed(0)} s`);
  return table([["Parameter", "Unit", "True", "Estimate", "Residual", "σ", ...times], ...rows], 2);
}

export function monteCarloFigure(result: MonteCarlo): Figure {
  const rows = rowsOf(result);
  const page = { title: headline(result), subtitle: outcome(result), columns: 6 };
  if (result.runs === 1)
    return {
      ...page,
      legend: [
        { label: "Estimate", colour: COLOURS[0] },
        { label: "Truth", colour: INK },
        { label: "σ / σ₀", colour: COLOURS[1] },
      ],
      panelSize: [250, 170],
      panels: rows.flatMap((row) => convergencePanels(row, result.convergence)),
    };
  return {
    ...page,
    legend: [
      { label: "Residuals", colour: COLOURS[0] },
      { label: "What the reported σ predicts", colour: COLOURS[1] },
    ],
    panelSize: [250, 190],
    panels: rows.map((row) => histogramPanel(row, result.runs - result.failed)),
  };
}

function histogramPanel(
  { name, unit, siPerUnit, sigma, histogram: { start, width, counts } }: Row,
  runs: number,
): Panel {
  const edges = [...counts, 0].map((_, i) => (start + i * width) / siPerUnit);
  const scores =
    sigma > 0
      ? Array.from({ length: BELL_POINTS }, (_, i) => BELL_SIGMAS * ((2 * i) / (BELL_POINTS - 1) - 1))
      : [];
  const peak = (runs * width) / (sigma * Math.sqrt(2 * Math.PI));
  return {
    title: name,
    x: { label: unit },
    y: { label: "runs" },
    marks: [
      { kind: "bars", colour: COLOURS[0], x: edges, y: counts },
      {
        kind: "line",
        colour: COLOURS[1],
        x: scores.map((z) => (z * sigma) / siPerUnit),
        y: scores.map((z) => peak * Math.exp((-z * z) / 2)),
      },
    ],
  };
}

function convergencePanels(
  { name, unit, siPerUnit }: Row,
  { time, parameters }: MonteCarlo["convergence"],
): Panel[] {
  const { estimate, sigmaRatio, truth } = parameters.find((course) => course.name === name)!;
  const x = { label: "time, s" };
  return [
    {
      title: name,
      x,
      y: { label: unit },
      marks: [
        { kind: "dashes", colour: INK, x: time, y: time.map(() => truth / siPerUnit) },
        { kind: "line", colour: COLOURS[0], x: time, y: estimate.map((value) => value / siPerUnit) },
      ],
    },
    {
      title: "",
      x,
      y: { label: "σ / σ₀", log: true },
      marks: [{ kind: "line", colour: COLOURS[1], x: time, y: sigmaRatio }],
    },
  ];
}
