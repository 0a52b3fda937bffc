// Writes the library's type declarations to dist/types. It takes seconds, so only packing and installing do it.
import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join, posix, relative, resolve, sep } from "node:path";
import ts from "typescript";
import { LIBRARY_ENTRY_POINTS } from "./build.js";

const OWN_IMPORT = /(?<=(?:from |import |import\()")(?:\.|@plumbline\/)[^"]+/g;

/** The workspaces are not installed with the package, so each import of one becomes a relative path. */
function sourceOf(specifier, importer) {
  const [, workspace, module = "index"] = /^@plumbline\/([^/]+)(?:\/(.+))?/.exec(specifier) ?? [];
  return workspace
    ? `packages/${workspace}/src/${module}.ts`
    : posix.join(posix.dirname(importer), specifier);
}

function openProgram() {
  const { config } = ts.readConfigFile("tsconfig.json", ts.sys.readFile);
  const { fileNames, options } = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd());
  // A file that is only reached through node_modules would count as a library's, and get no declarations.
  const isNumerical = (file) => /^packages\/(?!cli\/|store\/)/.test(relative(".", file).replaceAll(sep, "/"));
  return ts.createProgram(fileNames.filter(isNumerical), {
    ...options,
    noEmit: false,
    noCheck: true,
    declaration: true,
    emitDeclarationOnly: true,
  });
}

function declarationsOf(program, source) {
  let text;
  const { diagnostics } = program.emit(
    program.getSourceFile(resolve(source)),
    (_, emitted) => (text = emitted),
  );
  if (text !== undefined) return text;
  const reasons = diagnostics.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, "\n"));
  throw new Error(`${source} has no declarations: ${reasons.join("\n")}`);
}

/** Only the files that the public types lead to. */
export function writeDeclarations() {
  const program = openProgram();
  const sources = new Set(LIBRARY_ENTRY_POINTS);
  for (const source of sources) {
    const text = declarationsOf(program, source).replace(OWN_IMPORT, (specifier) => {
      const imported = sourceOf(specifier, source);
      sources.add(imported);
      return `./${posix.relative(posix.dirname(source), imported).replace(/\.ts$/, ".js")}`;
    });
    const path = join("dist/types", source.replace(/\.ts$/, ".d.ts"));
    mkdirSync(dirname(path), { recursive: true });
    writeFileSync(path, text);
  }
}
