/** The entry of dist/local.cjs. */
export { LOCAL_COMMANDS } from "./local-commands.ts";
export { run } from "./program.ts";
