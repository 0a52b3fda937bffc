/** Clients that go on uploading, erasing and following the feed whatever happens, and note what they were promised. */
import { createHash } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { simulateDrive } from "@plumbline/simulation/drive";
import type { Random } from "@plumbline/simulation/random";
import { driveZip, SHORT_DRIVE } from "./fleet.ts";
import { calibrationLog } from "./logs.ts";
import type { Topology } from "./topology.ts";

export interface Promised {
  jobId: string;
  /** Jobs with the same input must have the same result. */
  input: string;
  log?: { id: string; serial: string; sha256: string };
  erased?: "job" | "device";
}

const PAUSE_MS = 100;
const STUDY = { type: "monte-carlo", options: { runs: 2, routine: "six-face" } };
/** What the clients do, in turn. */
const WORK = "bench drive bench device bench job bench study".split(" ");

export const sha256 = (bytes: Uint8Array) => createHash("sha256").update(bytes).digest("hex");

export function startLoad(backend: Topology, clients: number, random: Random) {
  const benches = [1, 2, 3].map((seed) => calibrationLog({ routine: "six-face", rate: 20, hold: 3, seed }));
  const errors = simulateDrive(SHORT_DRIVE).truth;
  const drives = [1, 2].map((seed) => driveZip({ ...SHORT_DRIVE, errors, seed }));
  const load = {
    /** The clients pause once this many jobs have been accepted. */
    allowed: 0,
    promised: [] as Promised[],
    events: [] as { id: string }[],
    unanswered: 0,
    unavailable: 0,
    wrongAnswers: [] as string[],
  };
  let sent = 0;
  let running = true;
  let cursor = "";

  /** Undefined if the request is to be made again. */
  async function ask(method: string, path: string, body?: unknown, allowed: number[] = []) {
    const answer = await backend.send(method, path, body).catch(() => void load.unanswered++);
    if (!answer || answer.status < 300 || allowed.includes(answer.status)) return answer;
    if (answer.status === 503) load.unavailable++;
    else load.wrongAnswers.push(`${method} ${path}: ${JSON.stringify(answer.body)}`);
  }

  /** Promised only once all are sent, since an upload after an erasure would rightly bring the device back. */
  async function upload(serial: string, files: Uint8Array[], work: string) {
    const promised = [];
    for (const [i, bytes] of files.entries()) {
      const path = `/v1/logs?serial=${serial}&recordedAt=2025-03-0${i + 1}&${work}`;
      const { body } = (await ask("POST", path, bytes)) ?? {};
      const log = body && { id: body.id, serial, sha256: sha256(bytes) };
      if (log) promised.push({ jobId: body.jobId ?? body.fusionJobId, input: log.sha256, log });
    }
    load.promised.push(...promised);
  }

  /** One of the latest, whose job may well be running. A 404 means that an unanswered try went through. */
  async function erase(what: "job" | "device") {
    const latest = load.promised.filter(({ log, erased }) => log && !erased).slice(-4);
    const victim = latest[Math.floor(random.uniform(0, latest.length))];
    if (!victim) return;
    const serial = what === "device" && victim.log!.serial;
    for (const one of load.promised) if (one === victim || one.log?.serial === serial) one.erased = what;
    const path = what === "job" ? `/v1/jobs/${victim.jobId}` : `/v1/devices/${serial}`;
    let answer;
    while (!(answer = await ask("DELETE", path, undefined, [404, 409]))) await sleep(PAUSE_MS);
    if (answer.status === 409 && victim.erased === "job") delete victim.erased;
  }

  async function sendOne(number: number) {
    const work = WORK[number % WORK.length];
    if (work === "bench")
      return upload(`unit-${number}`, [benches[number % benches.length]], "calibrate=true");
    if (work === "drive") return upload(`car-${number}`, drives, "fuse=true&calibrate=true");
    if (work === "job" || work === "device") return erase(work);
    const { body } = (await ask("POST", "/v1/jobs", STUDY)) ?? {};
    if (body) load.promised.push({ jobId: body.id, input: "study" });
  }

  async function readFeed(wait = 0) {
    const { body } = (await ask("GET", `/v1/events?limit=1000&wait=${wait}&cursor=${cursor}`)) ?? {};
    load.events.push(...(body?.items ?? []));
    cursor = body?.next ?? cursor;
  }

  async function repeat(work: () => unknown) {
    for (; running; await sleep(PAUSE_MS)) await work();
  }
  const client = () => repeat(() => load.promised.length < load.allowed && sendOne(sent++));
  const done = Promise.all([repeat(() => readFeed(1)), ...Array.from({ length: clients }, client)]);
  return { load, readFeed, stop: () => ((running = false), done) };
}
