import { basename, resolve } from "node:path";
import { checkLimits } from "@plumbline/fleet/limits";
import { PlumblineError } from "@plumbline/contracts/errors";
import { checkOptions } from "@plumbline/contracts/options";
import { BatchRequest, LARGEST_BATCH } from "@plumbline/contracts/routes/batches";
import type { BatchReport, Limits } from "@plumbline/contracts/routes/batches";
import { Serial } from "@plumbline/contracts/routes/common";
import { DeviceDetails } from "@plumbline/contracts/routes/devices";
import { LogOptions, settledOptions } from "@plumbline/contracts/routes/logs";
import type { Command } from "commander";
import * as Type from "typebox/type";
import type { Static } from "typebox/type";
import { readJsonFile } from "../files.ts";
import { addFlags, addJsonFlag } from "../flags.ts";
import { printResult, progressBar } from "../output.ts";
import { awaitFusion, fuseTheRest, wholeDrives } from "../upload/drives.ts";
import { findSources, sharedSerialWarnings } from "../upload/find.ts";
import type { Source } from "../upload/find.ts";
import { awaitBatch, awaitInspection } from "../upload/follow.ts";
import { exitStatusOf, outcomeOf, outcomeText } from "../upload/outcome.ts";
import type { Outcome } from "../upload/outcome.ts";
import { patiently } from "../upload/patience.ts";
import { knownLogs, sendAll } from "../upload/send.ts";
import type { Work } from "../upload/send.ts";
import { clientOf, ServerFlags } from "../upload/server.ts";

const DEFAULT_PARALLEL = 4;

const Flags = Type.Partial(
  Type.Object({
    ...ServerFlags.properties,
    serial: Type.String({
      ...Serial,
      "x-value": "text",
      description: "The device (default: each file's name without its extension)",
    }),
    model: Type.String({ "x-value": "text", description: "Set each device's model" }),
    tags: Type.Array(Type.String(), { "x-value": "a,b", description: "Add these tags to each device" }),
    calibrate: Type.Boolean({
      description: "Calibrate the logs, as one batch; with --fuse, each device from its drives",
    }),
    fuse: Type.Boolean({ description: "Fuse each drive: a log, a zip, or one serial's IMU and GNSS files" }),
    name: Type.String({
      maxLength: 1024,
      "x-value": "text",
      description: "The batch's name (default: that of the first path)",
    }),
    limits: Type.String({ "x-value": "file", description: "The batch's acceptance limits, as JSON" }),
    wait: Type.Boolean({
      description: "Wait for the verdicts; without --calibrate, until each log has been read",
    }),
    parallel: Type.Integer({
      minimum: 1,
      maximum: 32,
      "x-value": "n",
      description: `Files to send at a time (default: ${DEFAULT_PARALLEL})`,
    }),
  }),
);
type Flags = Static<typeof Flags>;

const badFlag = (option: string, message: string): PlumblineError =>
  new PlumblineError("bad-option", message, { option });

function limitsOf({ limits: file, calibrate, fuse }: Flags): Limits | undefined {
  if (file === undefined) return undefined;
  if (!calibrate || fuse)
    throw badFlag(
      "limits",
      "--limits judges a batch of calibrations. Use it with --calibrate, and without --fuse.",
    );
  const { limits } = checkOptions(BatchRequest, { limits: readJsonFile(file) }, () => file);
  checkLimits(limits!);
  return limits;
}

async function upload(paths: string[], flags: Flags, options: LogOptions): Promise<Outcome> {
  const { serial, model, tags, fuse, wait, parallel = DEFAULT_PARALLEL } = flags;
  const calibrate = flags.calibrate && !fuse;
  // Whatever can be refused is refused before a file is sent.
  const client = clientOf(flags);
  const limits = limitsOf(flags);
  checkOptions(DeviceDetails, { model, tags }, (key) => `--${key}`);
  const { sources, warnings } = findSources(paths, serial);
  if (calibrate && sources.length > LARGEST_BATCH)
    throw badFlag(
      "calibrate",
      `A batch's limit is ${LARGEST_BATCH} logs, and these are ${sources.length}. Send them in parts.`,
    );
  if (calibrate) warnings.push(...sharedSerialWarnings(sources));
  // A server that was never there is not waited for.
  const known = await knownLogs(client);

  const isWhole = wholeDrives(sources);
  const workOf = (source: Source): Work =>
    fuse && isWhole(source) ? { fuse, calibrate: flags.calibrate } : { inspectLater: calibrate || undefined };
  const files = await sendAll(
    client,
    sources,
    { options, parallel, model, tags, known, workOf },
    progressBar("Uploading"),
  );
  const logIds = [...new Set(files.flatMap(({ logId }) => logId ?? []))];
  let report: BatchReport | null = null;
  if (calibrate && logIds.length > 0) {
    const name = flags.name ?? basename(resolve(paths[0]));
    const batch = await patiently(() => client.createBatch({ name, logIds, limits }));
    report = await (wait
      ? awaitBatch(client, batch, progressBar("Calibrating"))
      : patiently(() => client.getBatchReport(batch.id)));
  } else if (fuse) {
    await fuseTheRest(client, files, flags.calibrate);
    if (wait) for (const [i, file] of files.entries()) files[i] = await awaitFusion(client, file);
  } else if (wait) {
    for (const [i, file] of files.entries()) files[i] = await awaitInspection(client, file);
  }
  return outcomeOf(files, report, warnings);
}

export function define(command: Command): void {
  command
    .description(
      "Send logs to a backend, and calibrate or fuse them there. Run again, it sends and computes nothing twice",
    )
    .argument("<paths...>", "Logs, or folders with one log a device");
  const flags = addFlags(command, Flags);
  const json = addJsonFlag(command);
  const options = addFlags(command, LogOptions, "Stored with each log, for reading and calibrating it:");
  command.action(async (paths: string[]) => {
    const outcome = await upload(paths, flags(), settledOptions(options(), "--recorded-at"));
    printResult(outcome, json(), outcomeText);
    process.exitCode = exitStatusOf(outcome);
  });
}
