/** The entry of dist/program.js, which has every command. */
import { COMMANDS } from "./commands.ts";
import { run } from "./program.ts";

await run(COMMANDS, process.argv.slice(2));
