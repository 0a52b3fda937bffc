import { extname } from "node:path";
import { InvalidArgumentError } from "commander";
import type { Command } from "commander";
import { writeOutput } from "../files.ts";
import { figureSvg } from "./chart.ts";
import type { Figure } from "./chart.ts";

/** Adds `--plot`, and returns the function that writes the figure if the flag was given. */
export function addPlotFlag(command: Command, what: string): (figure: () => Figure) => void {
  command.option("--plot <file.svg>", `Draw ${what}`, (path) => {
    if (extname(path).toLowerCase() === ".svg") return path;
    throw new InvalidArgumentError("A plot is an SVG file, so its name must end in .svg.");
  });
  return (figure) => {
    const path = command.getOptionValue("plot") as string | undefined;
    if (path !== undefined) writeOutput(path, figureSvg(figure()));
  };
}
