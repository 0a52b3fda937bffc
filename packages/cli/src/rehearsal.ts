/** The build runs a command through this, to keep the bytecode that it needs. */
import { loadLocalBundle } from "./local-bundle.ts";

const args = process.argv.slice(2);
const { exports, saveBytecode } = loadLocalBundle(args[0]);
await exports.run(exports.LOCAL_COMMANDS, args);
saveBytecode();
