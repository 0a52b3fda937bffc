/** Streams a request's file into the store, whether it is the body itself or a part of a form. */
import type { Readable } from "node:stream";
import { createBrotliDecompress, createUnzip } from "node:zlib";
import { PlumblineError } from "@plumbline/contracts/errors";
import type { StagedBlob } from "@plumbline/store/blobs";
import type { FastifyRequest } from "fastify";
import type { Context } from "./context.ts";
import { HttpError } from "./problems.ts";

export interface Received {
  content: StagedBlob;
  fileName?: string;
  /** A form's other fields. */
  fields: Record<string, string>;
}

/** Room for a form's boundaries and fields, beside its file. */
export const FORM_OVERHEAD_BYTES = 2 ** 16;
/** After the API is killed, the chunks of its uploads are removed this many leases later. */
const LEASES_PER_UPLOAD = 3;

const DECODERS = new Map([
  ["gzip", createUnzip],
  ["x-gzip", createUnzip],
  ["deflate", createUnzip],
  ["br", createBrotliDecompress],
]);

const tooLarge = (limit: number): HttpError =>
  new HttpError(
    413,
    "upload-too-large",
    `The log is past the upload size limit of ${limit} bytes. Split it, send it as a .gz file, or raise PLUMBLINE_MAX_UPLOAD_BYTES.`,
  );

const broken = (error: unknown): HttpError =>
  new HttpError(
    400,
    "upload-broken",
    `The body is cut short, or is not what its headers say (${(error as Error).message}). Nothing was stored; send it again.`,
  );

async function* limited(source: Readable, limit: number): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  try {
    // Destroying the request would close the socket before the refusal could be sent.
    for await (const piece of source.iterator({ destroyOnReturn: false }) as AsyncIterable<Uint8Array>) {
      bytes += piece.length;
      if (bytes > limit) break;
      yield piece;
    }
  } catch (error) {
    throw broken(error);
  }
  if (bytes > limit) throw tooLarge(limit);
}

const stage = ({ store, settings }: Context, source: Readable): Promise<StagedBlob> =>
  store.blobs.stage(limited(source, settings.maxUploadBytes), LEASES_PER_UPLOAD * settings.leaseSeconds);

async function* partsOf(request: FastifyRequest): ReturnType<FastifyRequest["parts"]> {
  try {
    yield* request.parts();
  } catch (error) {
    throw broken(error);
  }
}

async function receiveForm(context: Context, request: FastifyRequest): Promise<Received> {
  const fields = new Map<string, string>();
  let file: Omit<Received, "fields"> | undefined;
  try {
    for await (const part of partsOf(request)) {
      if (part.type === "field") fields.set(part.fieldname, String(part.value));
      else if (!file) file = { fileName: part.filename, content: await stage(context, part.file) };
      else
        throw new PlumblineError(
          "several-files",
          "The form has several files. Send one a request, or zip those of one recording.",
        );
    }
  } catch (error) {
    if (file) await context.store.blobs.discard(file.content.id);
    throw error;
  }
  if (!file)
    throw new PlumblineError("no-file", "The form has no file. Add one, as with curl -F file=@log.csv.");
  return { ...file, fields: Object.fromEntries(fields) };
}

/** The caller must save the content or discard it. */
export async function receiveFile(context: Context, request: FastifyRequest): Promise<Received> {
  const { raw, headers } = request;
  const encoding = (headers["content-encoding"] ?? "").toLowerCase().replace("identity", "");
  const isForm = request.isMultipart();
  const limit = context.settings.maxUploadBytes;
  if (Number(headers["content-length"]) > limit + (isForm || encoding ? FORM_OVERHEAD_BYTES : 0))
    throw tooLarge(limit);
  if (encoding === "")
    return isForm ? receiveForm(context, request) : { content: await stage(context, raw), fields: {} };

  const decoder = isForm ? undefined : DECODERS.get(encoding)?.({ chunkSize: 2 ** 16 });
  if (!decoder)
    throw new HttpError(
      415,
      "bad-encoding",
      `Cannot undo the Content-Encoding "${encoding}" here. Use gzip, with the file itself as the body.`,
    );
  // The reader of the decoder meets its errors. This listener only covers the time before it starts.
  decoder.on("error", () => {});
  raw.on("error", (error) => decoder.destroy(error)).pipe(decoder);
  if (raw.destroyed) decoder.destroy(new Error("aborted"));
  try {
    return { content: await stage(context, decoder), fields: {} };
  } finally {
    decoder.destroy();
  }
}
