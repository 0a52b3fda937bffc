import {
  closeSync,
  fsyncSync,
  mkdirSync,
  openSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from "node:fs";
import { dirname } from "node:path";
import { pipeline } from "node:stream/promises";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { Bytes } from "@plumbline/store/backup/archive";
import type { Command } from "commander";
import { exitStatusOf, stopRequested } from "../backend/signals.ts";
import { addStoreFlag, contentsOf } from "../backend/upkeep.ts";
import { addJsonFlag } from "../flags.ts";
import { onFile } from "../files.ts";
import { printResult } from "../output.ts";

/** The file gets its name only when it is whole and on the disk, so what has the name can be restored. */
async function saveToFile(path: string, archive: Bytes): Promise<void> {
  const draft = `${path}.${process.pid}.partial`;
  const write = <Result>(work: () => Result): Result => onFile("write", path, work);
  write(() => mkdirSync(dirname(path), { recursive: true }));
  const file = write(() => openSync(draft, "wx", 0o600));
  void stopRequested().then((signal) => {
    rmSync(draft, { force: true });
    process.exit(exitStatusOf(signal));
  });
  try {
    for await (const piece of archive) write(() => writeFileSync(file, piece));
    write(() => fsyncSync(file));
    write(() => renameSync(draft, path));
  } finally {
    closeSync(file);
    rmSync(draft, { force: true });
  }
}

async function saveToStdout(archive: Bytes): Promise<void> {
  await pipeline(archive, process.stdout, { end: false });
}

function checkTarget(path: string, force: boolean, json: boolean): void {
  if (path === "-" && (json || process.stdout.isTTY))
    throw new PlumblineError(
      "bad-option",
      "With -, stdout takes the backup: redirect it, and leave out --json.",
    );
  const existing = path !== "-" && onFile("write", path, () => statSync(path, { throwIfNoEntry: false }));
  if (!existing) return;
  if (!existing.isFile())
    throw new PlumblineError("cannot-write", `${path} is not a plain file. Name a file, or - for stdout.`);
  // Typing `backup` for `restore` must not put an empty store in the place of the only copy.
  if (!force && existing.size > 0)
    throw new PlumblineError(
      "file-exists",
      `${path} exists. Choose another name, or add --force to replace it.`,
    );
}

export function define(command: Command): void {
  command
    .description("Write the whole store to one file, with or without a running server")
    .argument("<file>", "The backup to write, or - for stdout")
    .option("--force", "Replace the file if it exists");
  const place = addStoreFlag(command);
  const json = addJsonFlag(command);
  command.action(async (path: string, { force = false }: { force?: boolean }) => {
    checkTarget(path, force, json());
    const { withDatabase } = await import("@plumbline/store/upkeep");
    const { backUp } = await import("@plumbline/store/backup/backup");
    const save = path === "-" ? saveToStdout : (archive: Bytes) => saveToFile(path, archive);
    const transfer = await withDatabase(place(), (url) => backUp(url, save));
    if (path === "-") console.error(`Backed up ${contentsOf(transfer)}`);
    else printResult(transfer, json(), () => `Backed up to ${path}: ${contentsOf(transfer)}`);
  });
}
