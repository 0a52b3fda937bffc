// Compiles each package's assembly/ folder (AssemblyScript) into a module that its source imports.
import { Buffer } from "node:buffer";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";

/** Each with its own flags. */
const PACKAGES = { "packages/ekf": [], "packages/logs": [], "packages/calibration": ["--importMemory"] };
/** Other packages import it, so a change to it must compile them again. */
const SHARED = "packages/ekf/assembly/list.ts";
const FLAGS = ["-O3", "--enable", "simd", "--runtime", "stub", "--noAssert", "--use", "abort="];

export async function compileKernels(compilerVersion) {
  for (const [folder, own] of Object.entries(PACKAGES)) {
    const hash = createHash("sha256")
      .update(compilerVersion + FLAGS.join())
      .update(readFileSync(SHARED));
    for (const name of readdirSync(`${folder}/assembly`).sort())
      hash.update(readFileSync(`${folder}/assembly/${name}`));
    const target = `${folder}/src/generated/wasm.ts`;
    const heading = `// Built from ../../assembly: ${hash.digest("hex")}\n`;
    if (existsSync(target) && readFileSync(target, "utf8").startsWith(heading)) continue;

    const { default: asc } = await import("assemblyscript/asc");
    let binary;
    const writeFile = (_name, contents) => void (binary = contents);
    const { error, stderr } = await asc.main(
      [`${folder}/assembly/index.ts`, "--outFile", "kernels.wasm", ...FLAGS, ...own],
      { writeFile },
    );
    if (error) throw new Error(`${folder}/assembly does not compile:\n${stderr}`);
    mkdirSync(`${folder}/src/generated`, { recursive: true });
    writeFileSync(
      target,
      `${heading}export const WASM_BASE64: string = "${Buffer.from(binary).toString("base64")}";\n`,
    );
  }
}
