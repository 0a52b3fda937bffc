import multipart from "@fastify/multipart";
import { pickOptions } from "@plumbline/contracts/options";
import { LogOptions, settledOptions, Upload, UploadQuery } from "@plumbline/contracts/routes/logs";
import type { NewLog } from "@plumbline/store/logs";
import { notYours } from "../access.ts";
import type { DeviceRule } from "../access.ts";
import type { Routes } from "../context.ts";
import { BINARY } from "../openapi.ts";
import { checkRoomInQueue, planJob } from "../planning.ts";
import { FORM_OVERHEAD_BYTES, receiveFile } from "../upload.ts";
import { checkSerial, checkTextFields } from "../validation.ts";

const MOST_FORM_FIELDS = 64;
/** How long an inspection waits for the job that is to do it along the way, unless someone asks for it. */
const PUT_OFF_S = { forBatch: 600, forOwnJob: 15 };

/** A form may bring its serial as a field, which is checked once it has been read. */
const device: DeviceRule = ({ query, headers }, serial) =>
  ((query as UploadQuery).serial ??
    (/^multipart\/form-data/i.test(headers["content-type"] ?? "") && serial)) === serial;

function describeLog(query: UploadQuery, fileName?: string): Pick<NewLog, "serial" | "name" | "options"> {
  const options = settledOptions(pickOptions(LogOptions, query));
  const serial = query.serial === undefined ? null : checkSerial(query.serial);
  return { serial, name: query.name || fileName?.replaceAll("\0", "") || "log", options };
}

export const uploadRoutes: Routes = async (api, context) => {
  const { store, settings } = context;
  // Whatever its type, the body is left unread for the handler to stream.
  api.removeAllContentTypeParsers();
  api.addContentTypeParser("*", (_request, _body, done) => done(null));
  // Fastify would refuse a malformed type, which means nothing here.
  api.addHook("onRequest", async ({ raw: { headers } }) => {
    if (!/^multipart\/form-data/i.test(headers["content-type"] ?? "")) delete headers["content-type"];
  });
  // The form reader cuts a file off at its limit in silence, so ours must be the lower one.
  await api.register(multipart, {
    limits: {
      fileSize: settings.maxUploadBytes + 1,
      fields: MOST_FORM_FIELDS,
      fieldSize: FORM_OVERHEAD_BYTES,
    },
  });

  api.post(
    "/v1/logs",
    {
      config: {
        access: "write",
        device,
        documented: { consumes: ["application/octet-stream"], body: BINARY },
      },
      schema: {
        operationId: "uploadLog",
        tags: ["logs"],
        summary: "Upload a log",
        description:
          "The body is the file, with any content type and optionally Content-Encoding: gzip, or a multipart form with one file. " +
          "The options become the defaults of the log's jobs. If this serial already has these bytes, the answer is 200 with the same id.",
        querystring: UploadQuery,
        response: { 200: Upload, 201: Upload },
      },
    },
    async (request, reply) => {
      // What can be refused is refused before the body is read.
      describeLog(request.query);
      await checkRoomInQueue(context);

      const { content, fileName, fields } = await receiveFile(context, request);
      let query, described;
      try {
        query = { ...checkTextFields(UploadQuery, fields), ...request.query };
        described = describeLog(query, fileName);
        if (request.caller!.role === "device" && query.serial !== request.caller!.serial) throw notYours();
      } catch (error) {
        await store.blobs.discard(content.id);
        throw error;
      }
      const requestId = request.id;
      const putOff = query.calibrate && !query.fuse ? PUT_OFF_S.forOwnJob : undefined;
      const inspectWithinS = query.inspectLater ? PUT_OFF_S.forBatch : putOff;
      const { log, created } = await store.logs.save({ ...described, content, requestId, inspectWithinS });

      const { id, serial, name, sha256 } = log;
      const answer: Upload = { id, serial, name, bytes: content.bytes, sha256 };
      if (query.calibrate || query.fuse) {
        const options = query.fuse && query.calibrate ? { calibrate: true } : {};
        const job = await planJob(store, {
          type: query.fuse ? "fusion" : "calibration",
          logIds: [id],
          options,
          requestId,
        });
        // Each change of the log's options, its date among them, brings a new inspection.
        const { id: jobId } = await store.jobs.createForUpload(job, log.inspectionJobId ?? undefined);
        if (query.calibrate) answer.jobId = jobId;
        if (query.fuse) answer.fusionJobId = jobId;
      }
      return reply
        .code(created ? 201 : 200)
        .header("location", `/v1/logs/${id}`)
        .send(answer);
    },
  );
};
