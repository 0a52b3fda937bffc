/** Every way to get Plumbline, outside the checkout, as root and not. */
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll, describe, expect, test } from "vitest";
import { removeFolder } from "../support/backend.ts";
import { calibrationLog } from "../support/logs.ts";
import { available, ROOT } from "../support/needs.ts";
import { restClient } from "../support/rest.ts";
import { openAccount } from "./account.ts";
import type { Account } from "./account.ts";

const self = openAccount("self");
const users: [string, Account][] = available(process.getuid?.() === 0, "root, to install as root and not")
  ? [
      ["an unprivileged user", openAccount("nobody")],
      ["root", self],
    ]
  : [["an unprivileged user", self]];
afterAll(() => users.forEach(([, { home }]) => removeFolder(home)));
for (const [, account] of users) await account.receiveSource("source");
const [[, developer]] = users;

const SERVE_FLAGS = ["--port", "0", "--data-dir", "data"];

async function expectService(url: string, key: string) {
  const backend = restClient(url, key);
  const { jobId } = await backend.upload(calibrationLog(), { serial: "unit", calibrate: true });
  expect((await backend.result(jobId)).verdict).toBe("good");
  for (const page of ["/", "/docs/"]) expect(await backend.get(page)).toMatch(/<!doctype html>/i);
}

async function expectCommand(account: Account, program: string, folder: string) {
  expect(JSON.parse(await account.run([program, "demo", "--json"], folder)).verdict).toBe("good");
  expect(await account.serve([program, "serve", ...SERVE_FLAGS], folder, expectService)).toBe(0);
}

async function expectLibrary(account: Account, folder: string) {
  account.receive(folder, import.meta.dirname, ["consumer.mts"]);
  const tsc = [
    join(ROOT, "node_modules/typescript/bin/tsc"),
    "--strict",
    "--target",
    "es2022",
    "consumer.mts",
  ];
  // As ourselves, since the checkout may be closed to the account.
  await self.run([process.execPath, ...tsc, "--module", "nodenext"], join(account.home, folder));

  const program = join(account.home, folder, "node_modules/.bin/plumbline");
  await account.serve(
    [program, "serve", "--port", "0", "--data-dir", "library-data"],
    folder,
    async (url, key) => {
      const script = `const { findings, verdictFrom } = await import("./consumer.mjs");
      console.log(JSON.stringify({ ...findings, served: await verdictFrom("${url}", "${key}") }))`;
      const found = JSON.parse(
        await account.run([process.execPath, "--input-type=module", "-e", script], folder),
      );
      expect(found).toEqual({
        verdict: "good",
        rate: expect.closeTo(100),
        oneErrorClass: true,
        served: "good",
      });
    },
  );
}

describe("a fresh clone, without root", () => {
  test("sets itself up for `npm run demo`, which takes paths from where it was called", async () => {
    await developer.run(["git", "clone", "source", "clone"]);
    writeFileSync(join(developer.home, "clone/docs/unit-7.csv"), calibrationLog(), { mode: 0o644 });
    const printed = await developer.run(
      ["npm", "run", "-s", "demo", "--", "unit-7.csv", "--json"],
      "clone/docs",
    );
    expect(JSON.parse(printed)).toMatchObject({ serial: "unit-7", verdict: "good" });
  });

  test("serves with `npm start`, and stops when npm is told to", async () => {
    await developer.serve(["npm", "start", "--", ...SERVE_FLAGS], "clone", expectService);
    expect(existsSync(join(developer.home, "clone/data/postgres/PG_VERSION"))).toBe(true);
    expect(existsSync(join(developer.home, "clone/data/postgres/postmaster.pid"))).toBe(false);
  });

  test("runs a test that needs the backend", async () => {
    expect(await developer.run(["npx", "vitest", "run", "tests/backend/stored-data"], "clone")).toContain(
      "passed",
    );
  });
});

// Each install from git builds the package anew, which is most of the time. So the two users share its two forms.
describe.concurrent("installed", () => {
  const install = (account: Account, folder: string, ...args: string[]) =>
    account.run(["npm", "install", ...args], folder);

  test("from a git URL into a project, without root, the command and the typed library run", async () => {
    developer.receive("project", ROOT, []);
    await developer.run(["npm", "init", "--yes"], "project");
    await install(developer, "project", `git+file://${developer.home}/source`);
    await expectCommand(developer, join(developer.home, "project/node_modules/.bin/plumbline"), "project");
    await expectLibrary(developer, "project");
  });

  test(`from a git URL globally, by ${users.at(-1)![0]}, the command runs`, async () => {
    const prefix = join(self.home, "global");
    self.receive("global", ROOT, []);
    const source = `git+file://${self.home}/source`;
    await install(self, "global", "--global", "--install-links", "--prefix", prefix, source);
    await expectCommand(self, join(prefix, "bin/plumbline"), "global");
  });

  let packing: Promise<string> | undefined;
  test.each(users)("from `npm pack` globally, by %s, the command runs", async (_, account) => {
    const tarball = (await (packing ??= developer.run(["npm", "pack", "-s"], "clone"))).trim();
    account.receive("packed", join(developer.home, "clone"), [tarball]);
    const prefix = join(account.home, "packed");
    await install(account, "packed", "--global", "--prefix", prefix, `./${tarball}`);
    await expectCommand(account, join(prefix, "bin/plumbline"), "packed");
  });
});
