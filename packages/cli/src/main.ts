#!/usr/bin/env node
import { tuneEngine } from "./engine.ts";
import { loadLocalBundle } from "./local-bundle.ts";

const args = process.argv.slice(2);
const { LOCAL_COMMANDS, run } = loadLocalBundle(args[0]).exports;
// The bundle is minified, so its stack traces say little.
if (Object.hasOwn(LOCAL_COMMANDS, args[0]) && !process.env.PLUMBLINE_DEBUG) {
  // Node's own modules load more slowly once a flag has changed.
  const { stdout, stderr } = process;
  tuneEngine(args[0]);
  await run(LOCAL_COMMANDS, args);
  // Left to end by itself, Node would first finish compiling what nothing needs any more.
  stdout.write("", () => stderr.write("", () => process.exit()));
} else await import(new URL("program.js", import.meta.url).href);
