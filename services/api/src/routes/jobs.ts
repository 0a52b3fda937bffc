import { IdParams, mapPage, Options, pageOf, WaitQuery } from "@plumbline/contracts/routes/common";
import { hasEnded, Job, JobFilter, JobRequest } from "@plumbline/contracts/routes/jobs";
import type { JobError } from "@plumbline/contracts/routes/jobs";
import { PUBLIC_JOB_TYPES } from "@plumbline/jobs/table";
import { parseOptions } from "@plumbline/store/database";
import type { JobRow } from "@plumbline/store/jobs";
import type { Store } from "@plumbline/store/store";
import * as Type from "typebox/type";
import type { DeviceRule } from "../access.ts";
import type { Routes } from "../context.ts";
import { fileResponse, noContent } from "../openapi.ts";
import { submitJob } from "../planning.ts";
import { found, HttpError } from "../problems.ts";
import { LONGEST_STREAM_S, patience, sendEvents } from "../waiting.ts";

const tags = ["jobs"];

const TYPE_NAMES = Object.keys(PUBLIC_JOB_TYPES) as (keyof typeof PUBLIC_JOB_TYPES)[];
const CheckedRequest = Type.Object({
  ...JobRequest.properties,
  type: Type.Unsafe<(typeof TYPE_NAMES)[number]>(Type.Enum(TYPE_NAMES)),
});

/** The options are checked once the type is known, which gives better messages than a union would. */
const DocumentedRequest = Type.Union(
  Object.entries(PUBLIC_JOB_TYPES).map(([name, { description, options }]) =>
    Type.Object(
      { ...JobRequest.properties, type: Type.Literal(name), options: Type.Optional(options) },
      { title: name, description },
    ),
  ),
);

function presentJob({ id, type, status, progress, logIds, attempts, ...job }: JobRow): Job {
  return {
    id,
    type,
    status,
    progress,
    ...(job.error && { error: JSON.parse(job.error) as JobError }),
    ...(job.result?.verdict && { verdict: job.result.verdict }),
    ...(job.result?.fusionVerdict && { fusionVerdict: job.result.fusionVerdict }),
    logIds,
    options: parseOptions(job.options),
    attempts,
    calibrationIds: job.calibrations.map((calibration) => calibration.id),
    resultFormat: job.result?.format ?? null,
    softwareVersion: job.result?.softwareVersion ?? null,
    createdAt: job.createdAt.toISOString(),
    startedAt: job.startedAt?.toISOString() ?? null,
    finishedAt: job.finishedAt?.toISOString() ?? null,
  };
}

/** The job, or a 409 that says why it has no result. */
export async function succeededJob(store: Store, id: string): Promise<JobRow> {
  const job = found(await store.jobs.find(id), "job", id);
  if (job.status === "succeeded") return job;
  if (job.status === "cancelled")
    throw new HttpError(409, "job-cancelled", "The job was cancelled, so it has no result.");
  if (job.status === "failed")
    throw new HttpError(409, "job-failed", `The job failed: ${presentJob(job).error?.message}`);
  throw new HttpError(
    409,
    "job-not-finished",
    `The job is ${job.status}. GET /v1/jobs/${id}?wait=60 waits for its end.`,
  );
}

async function* eventsOf(states: AsyncIterable<JobRow | null>): AsyncGenerator<string> {
  let sent = "";
  for await (const job of states) {
    if (!job) return;
    const event = `data: ${JSON.stringify(presentJob(job))}\n\n`;
    yield event === sent ? "" : event;
    sent = event;
  }
}

export const jobRoutes: Routes = (api, context) => {
  const { store } = context;
  const device: DeviceRule = ({ params }, serial) => {
    const { id } = params as { id: string };
    return !id.includes("\0") && store.jobs.isOfUpload(id, serial);
  };

  api.post(
    "/v1/jobs",
    {
      config: { access: "write", documented: { body: DocumentedRequest } },
      schema: {
        operationId: "createJob",
        tags,
        summary: "Start a job",
        body: CheckedRequest,
        response: { 202: Job },
      },
    },
    async ({ body, id: requestId }, reply) => {
      const job = await submitJob(context, { ...body, requestId });
      return reply.code(202).header("location", `/v1/jobs/${job.id}`).send(presentJob(job));
    },
  );

  api.get(
    "/v1/jobs",
    {
      config: { access: "read" },
      schema: {
        operationId: "listJobs",
        tags,
        summary: "List jobs, newest first",
        querystring: JobFilter,
        response: { 200: pageOf(Job) },
      },
    },
    async ({ query }) => mapPage(await store.jobs.list(query), presentJob),
  );

  api.get(
    "/v1/jobs/:id",
    {
      config: { access: "read", device },
      schema: {
        operationId: "getJob",
        tags,
        summary: "A job, now or once it has ended",
        params: IdParams,
        querystring: WaitQuery,
        response: { 200: Job },
      },
    },
    async ({ params: { id }, query: { wait = 0 } }, reply) =>
      presentJob(found(await store.jobs.wait(id, patience(context, reply, wait)), "job", id)),
  );

  api.get(
    "/v1/jobs/:id/result",
    {
      config: { access: "read", device, documented: { response: { 200: Options } } },
      schema: {
        operationId: "getJobResult",
        tags,
        summary: "The document that the command line prints for the same work",
        params: IdParams,
      },
    },
    async ({ params: { id } }, reply) => {
      await succeededJob(store, id);
      return reply.type("application/json").send(found(await store.jobs.result(id), "job", id).document);
    },
  );

  api.get(
    "/v1/jobs/:id/events",
    {
      config: {
        access: "read",
        device,
        documented: fileResponse("Each event's data is the job", "text/event-stream"),
      },
      exposeHeadRoute: false,
      schema: {
        operationId: "watchJob",
        tags,
        summary: "Server-sent events: the job at each change, until it ends",
        params: IdParams,
      },
    },
    async ({ params: { id } }, reply) => {
      found(await store.jobs.find(id), "job", id);
      const states = store.jobs.watch(id, patience(context, reply, LONGEST_STREAM_S));
      return sendEvents(context, reply, eventsOf(states));
    },
  );

  api.delete(
    "/v1/jobs/:id",
    {
      config: { access: "write", documented: noContent("Erased") },
      schema: {
        operationId: "deleteJob",
        tags,
        summary: "Erase a job that has ended, with its result and trajectory",
        description:
          "It leaves its batches. Its logs stay, and so do the calibrations that it added to a history.",
        params: IdParams,
      },
    },
    async ({ params: { id } }, reply) => {
      const job = await store.jobs.find(id);
      const { status } = found(job?.internal ? null : job, "job", id);
      if (!hasEnded(status))
        throw new HttpError(409, "job-not-finished", `The job is ${status}. Cancel it first.`);
      await store.erasure.job(id);
      return reply.code(204).send();
    },
  );

  api.post(
    "/v1/jobs/:id/cancel",
    {
      config: { access: "write" },
      schema: {
        operationId: "cancelJob",
        tags,
        summary: "Cancel a job; one that has ended stays as it is",
        params: IdParams,
        response: { 200: Job },
      },
    },
    async ({ params: { id } }) => {
      await store.jobs.cancel(id);
      return presentJob(found(await store.jobs.find(id), "job", id));
    },
  );
};
