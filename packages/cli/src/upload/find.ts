/** From the command's paths to its files and their serials. */
import { readdirSync, statSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import type { Warning } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import { serialOfFile } from "@plumbline/contracts/routes/common";
import { onFile } from "../files.ts";

export interface Source {
  file: string;
  serial: string;
  bytes: number;
}

/** What file managers and editors leave in a folder. */
const LITTER = /^(\.|~\$|thumbs\.db$|desktop\.ini$)/i;

const inNaturalOrder = new Intl.Collator("en", { numeric: true }).compare;

function filesIn(folder: string, warnings: Warning[]): string[] {
  const names = onFile("read", folder, () => readdirSync(folder)).filter((name) => !LITTER.test(name));
  const paths = names.sort(inNaturalOrder).map((name) => join(folder, name));
  const files = paths.filter((path) => {
    if (onFile("read", path, () => statSync(path, { throwIfNoEntry: false }))?.isFile()) return true;
    warnings.push({ code: "not-a-file", message: `Left out ${path}, which is not a file.` });
    return false;
  });
  if (files.length > 0) return files;
  const message = `The folder ${folder} has no files. Name the folder that holds the logs themselves.`;
  throw new PlumblineError("no-logs", message, { file: folder });
}

function filesAt(path: string, warnings: Warning[]): string[] {
  const found = onFile("read", path, () => statSync(path));
  if (found.isDirectory()) return filesIn(path, warnings);
  if (found.isFile()) return [path];
  throw new PlumblineError("cannot-read", `${path} is not a file. Save the log to a file first.`, {
    file: path,
  });
}

export function findSources(paths: string[], serial?: string): { sources: Source[]; warnings: Warning[] } {
  const warnings: Warning[] = [];
  const files = new Map(
    paths.flatMap((path) => filesAt(path, warnings)).map((file) => [resolve(file), file]),
  );
  const sources = [...files.values()].map((file) => ({
    file,
    serial: serial ?? serialOfFile(basename(file)),
    bytes: onFile("read", file, () => statSync(file)).size,
  }));
  return { sources, warnings };
}

export function sharedSerialWarnings(sources: Source[]): Warning[] {
  const counts = new Map<string, number>();
  for (const { serial } of sources) counts.set(serial, (counts.get(serial) ?? 0) + 1);
  return [...counts]
    .filter(([, count]) => count > 1)
    .map(([serial, count]) => ({
      code: "shared-serial",
      message: `${count} files have the serial ${serial}, so they all join that one device's history.`,
    }));
}
