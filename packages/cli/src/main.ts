#!/usr/bin/env node
import { loadLocalBundle } from "./local-bundle.ts";

const args = process.argv.slice(2);
const { LOCAL_COMMANDS, run } = loadLocalBundle(args[0]).exports;
if (Object.hasOwn(LOCAL_COMMANDS, args[0])) await run(LOCAL_COMMANDS, args);
else await import(new URL("program.js", import.meta.url).href);
