/** The life of a job, on a study: it needs no log, and can be made as long as a test likes. */
import { afterAll, expect, test } from "vitest";
import { startBackend } from "../support/backend.ts";
import { plumblineJson } from "../support/cli.ts";
import { eventually } from "../support/rest.ts";

const backend = await startBackend({ PLUMBLINE_CONCURRENCY: "2" });
afterAll(backend.stop);

test("a study that is split over the workers equals the command line's, and streams its progress", async () => {
  const { status, body: job } = await backend.send("POST", "/v1/jobs", {
    type: "monte-carlo",
    options: { runs: 40, seed: 7, grade: "tactical" },
  });
  expect([status, job]).toMatchObject([202, { type: "monte-carlo", status: "queued", progress: 0 }]);

  const stream = await backend.send("GET", `/v1/jobs/${job.id}/events`);
  expect(stream.headers.get("content-type")).toBe("text/event-stream");
  const events = [...stream.body.matchAll(/^data: (.*)$/gm)].map(([, data]) => JSON.parse(data));
  const progress = events.map((event) => event.progress);
  expect(progress).toEqual(progress.toSorted());
  expect(progress.some((share) => share > 0 && share < 1)).toBe(true);
  expect(events.at(-1)).toMatchObject({
    status: "succeeded",
    progress: 1,
    resultFormat: "plumbline.monte-carlo/1",
  });

  const local = await plumblineJson(["monte-carlo", "--runs", "40", "--seed", "7", "--grade", "tactical"]);
  expect(await backend.result(job.id)).toEqual(local);
  expect((await backend.get("/v1/jobs")).items.map(({ id }) => id)).toEqual([job.id]);
  expect((await backend.post(`/v1/jobs/${job.id}/cancel`)).status).toBe("succeeded");
});

test("a cancelled job stops computing and has no result", async () => {
  const { id } = await backend.submit("monte-carlo", [], { runs: 100_000 });
  await eventually(async () => (await backend.get(`/v1/jobs/${id}`)).status === "running");
  expect((await backend.get(`/v1/jobs/${id}?wait=0.1`)).status).toBe("running");
  expect((await backend.send("GET", `/v1/jobs/${id}/result`)).body).toMatchObject({
    status: 409,
    code: "job-not-finished",
  });

  const waiting = backend.ended(id);
  expect((await backend.post(`/v1/jobs/${id}/cancel`)).status).toBe("cancelled");
  expect((await waiting).status).toBe("cancelled");
  expect((await backend.send("GET", `/v1/jobs/${id}/result`)).body.code).toBe("job-cancelled");

  // This one would wait for an hour behind the other's parts.
  const next = await backend.submit("monte-carlo", [], { runs: 1, routine: "six-face" });
  expect(await backend.result(next.id)).toMatchObject({ runs: 1 });
});

test("an impossible study is refused at once", async () => {
  const options = { motion: { steps: [{ hold: 5 }] } };
  const { body } = await backend.send("POST", "/v1/jobs", { type: "monte-carlo", options });
  expect(body).toMatchObject({ status: 422, option: "motion" });
});
