import { PlumblineError } from "@plumbline/contracts/errors";
import { Command, CommanderError } from "commander";
import { description, version } from "../../../package.json";
import { printJson, printable } from "./output.ts";

export type Commands = Record<string, () => Promise<{ define: (command: Command) => void }>>;

/** Runs one command line, and sets the exit status if it fails. */
export async function run(commands: Commands, args: string[]): Promise<void> {
  // A reader such as `head` may close the pipe early.
  process.stdout.on("error", (error: NodeJS.ErrnoException) => process.exit(error.code === "EPIPE" ? 0 : 1));
  await dispatch(commands, args).catch((error: unknown) => {
    process.exitCode = report(error, args.includes("--json"));
  });
}

async function dispatch(commands: Commands, args: string[]): Promise<void> {
  const program = new Command("plumbline").description(description).version(version).exitOverride();
  program.showHelpAfterError("Add --help to see the options.");
  // A command loads only its own code, which keeps start-up short.
  const names = Object.hasOwn(commands, args[0]) ? [args[0]] : Object.keys(commands);
  for (const name of names) (await commands[name]()).define(program.command(name));
  await program.parseAsync(args, { from: "user" });
}

/** Says what went wrong, and gives the exit status. */
function report(error: unknown, json: boolean): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? 0 : 2;
  if (error instanceof PlumblineError) {
    console.error(`error: ${printable(error.message)} [${error.code}]`);
    if (json) printJson({ error: { code: error.code, message: error.message, ...error.details } });
    return 2;
  }
  if (process.env.PLUMBLINE_DEBUG) console.error(error);
  console.error(
    `error: ${printable(String(error))}\nThis is a fault in Plumbline. PLUMBLINE_DEBUG=1 shows where.`,
  );
  return 1;
}
