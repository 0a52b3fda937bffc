/** Loads dist/local.cjs with the bytecode that the build kept for it, which saves most of a command's start-up. */
import type * as local from "./local.ts";

// An import of a built-in would load all that it exports, streams and promises included.
const { existsSync, readFileSync, writeFileSync } = process.getBuiltinModule("node:fs");
const { createRequire } = process.getBuiltinModule("node:module");
const { Script } = process.getBuiltinModule("node:vm");

const BUNDLE = `${import.meta.dirname}/local.cjs`;
/** Any other Node compiles the source instead. */
const ENGINE = `${process.version}-${process.platform}-${process.arch}`;

export interface LocalBundle {
  exports: typeof local;
  /** Keeps the bytecode of every function that has run so far. */
  saveBytecode: () => void;
}

export function loadLocalBundle(command = ""): LocalBundle {
  const bytecode = `${import.meta.dirname}/${command.replace(/\W/g, "")}.${ENGINE}.cache`;
  const script = new Script(readFileSync(BUNDLE, "latin1"), {
    filename: BUNDLE,
    cachedData: existsSync(bytecode) ? readFileSync(bytecode) : undefined,
  });
  const bundle = { exports: {}, saveBytecode: () => writeFileSync(bytecode, script.createCachedData()) };
  const define = script.runInThisContext() as (module: object, require: unknown) => void;
  define(bundle, createRequire(BUNDLE));
  return bundle as LocalBundle;
}
