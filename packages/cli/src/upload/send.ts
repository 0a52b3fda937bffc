/** Sends the files that the server does not have yet, several at a time. */
import { createHash } from "node:crypto";
import { createReadStream, openAsBlob } from "node:fs";
import { basename } from "node:path";
import { isDeepStrictEqual } from "node:util";
import { ProblemError } from "@plumbline/client";
import type { PlumblineClient } from "@plumbline/client";
import type { OnProgress } from "@plumbline/contracts/common";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { Device } from "@plumbline/contracts/routes/devices";
import type { JobError } from "@plumbline/contracts/routes/jobs";
import type { LogOptions } from "@plumbline/contracts/routes/logs";
import pLimit from "p-limit";
import { onFile } from "../files.ts";
import type { Source } from "./find.ts";
import { patiently } from "./patience.ts";

export interface Sent extends Source {
  /** Null if it could not be stored. */
  logId: string | null;
  /** False if the server had it already, or refused it. */
  sent: boolean;
  error: JobError | null;
}

export interface Sending {
  options: LogOptions;
  parallel: number;
  model?: string;
  tags?: string[];
}

/** These concern one file. Any other refusal would meet the next file too. */
const REFUSALS_OF_A_FILE = [400, 413, 414, 422, 431];

async function sha256Of(file: string): Promise<string> {
  const hash = createHash("sha256");
  try {
    for await (const chunk of createReadStream(file)) hash.update(chunk as Buffer);
  } catch (error) {
    onFile("read", file, () => {
      throw error;
    });
  }
  return hash.digest("hex");
}

/** The server replaces a log's options only when it gets the bytes again. */
async function store(
  client: PlumblineClient,
  { file, serial }: Source,
  options: LogOptions,
): Promise<Pick<Sent, "logId" | "sent">> {
  const sha256 = await sha256Of(file);
  return patiently(async () => {
    const known = (await client.listLogs({ serial, sha256 })).items.at(0);
    if (known && isDeepStrictEqual(known.options, options)) return { logId: known.id, sent: false };
    const { id } = await client.uploadLog(await openAsBlob(file), {
      ...options,
      serial,
      name: basename(file),
    });
    return { logId: id, sent: true };
  });
}

async function label(client: PlumblineClient, serial: string, { model, tags = [] }: Sending): Promise<void> {
  if (model === undefined && tags.length === 0) return;
  await patiently(async () => {
    const device = await client.json<Device>("GET", `/v1/devices/${encodeURIComponent(serial)}`);
    await client.updateDevice(serial, { model, tags: [...new Set([...device.tags, ...tags])] });
  });
}

async function sendOne(client: PlumblineClient, source: Source, sending: Sending): Promise<Sent> {
  try {
    const stored = await store(client, source, sending.options);
    await label(client, source.serial, sending);
    return { ...source, ...stored, error: null };
  } catch (error) {
    if (!(error instanceof PlumblineError)) throw error;
    if (error instanceof ProblemError && !REFUSALS_OF_A_FILE.includes(error.status)) throw error;
    return { ...source, logId: null, sent: false, error: { code: error.code, message: error.message } };
  }
}

export async function sendAll(
  client: PlumblineClient,
  sources: Source[],
  sending: Sending,
  onProgress: OnProgress,
): Promise<Sent[]> {
  const limit = pLimit(sending.parallel);
  const totalBytes = sources.reduce((sum, { bytes }) => sum + bytes, 1);
  let doneBytes = 0;
  onProgress(0);
  try {
    return await limit.map(sources, async (source) => {
      const sent = await sendOne(client, source, sending);
      onProgress((doneBytes += source.bytes) / totalBytes);
      return sent;
    });
  } finally {
    limit.clearQueue();
    onProgress(1);
  }
}
