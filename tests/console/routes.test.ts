import { once } from "node:events";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { readSettings } from "@plumbline/contracts/settings";
import { afterAll, expect, test } from "vitest";
import { startBackend } from "../support/backend.ts";
import { hasChromium, launchChromium, watchedPage } from "../support/browser.ts";
import { calibrationLog } from "../support/logs.ts";

const tilesAsked: string[] = [];
const tileServer = createServer((request, response) => {
  tilesAsked.push(request.url!);
  response.setHeader("content-type", "image/svg+xml").end('<svg xmlns="http://www.w3.org/2000/svg"/>');
}).listen(0, "127.0.0.1");
await once(tileServer, "listening");
const tiles = `http://127.0.0.1:${(tileServer.address() as AddressInfo).port}`;

const CREDIT = `© "Our" <b>tiles</b> $&`;
const backend = await startBackend({
  PLUMBLINE_MAP_TILES: `${tiles}/{z}/{x}/{y}.svg`,
  PLUMBLINE_MAP_ATTRIBUTION: CREDIT,
});
afterAll(async () => {
  tileServer.close();
  await backend.stop();
});

test.each(["/", "/jobs/any", "/device?serial=a%2F..%25", "/device/calibration", "/selection"])(
  "%s is the page, with no key, under a policy that allows nothing inline",
  async (path) => {
    const { status, headers } = await fetch(backend.url + path);
    expect([status, headers.get("content-type")]).toEqual([200, "text/html; charset=utf-8"]);
    expect(headers.get("content-security-policy")).toMatch(
      /^default-src 'none'; script-src 'self'; style-src 'self';/,
    );
  },
);

test.each(["/v1/nothing", "/v1", "/assets/nothing.js"])(
  "%s stays a problem document, even for a browser",
  async (path) => {
    const { status, body } = await backend.send("GET", path, undefined, { accept: "text/html" });
    expect([status, body.code]).toEqual([404, "route-not-found"]);
  },
);

test.each([
  "tiles.example.org/{z}/{x}/{y}",
  "https://a;script-src */{z}/{x}/{y}",
  "https://tiles.example.org/",
])("%s is refused as the tiles' address", (address) =>
  expect(() => readSettings({ PLUMBLINE_MAP_TILES: address })).toThrow(/PLUMBLINE_MAP_TILES/),
);

test("new options for a log have it inspected again, and keep its bytes", async () => {
  const content = calibrationLog({ routine: "six-face" });
  const { id } = await backend.upload(content, { serial: "a", from: 50 });
  const path = `/v1/logs/${id}`;
  expect((await backend.send("PUT", `${path}/options`, { to: 10 })).status).toBe(200);
  const log = await backend.get(`${path}?wait=100`);
  expect(log.options).toEqual({ to: 10 });
  expect(log.inspection.imu.duration).toBeCloseTo(10, 1);
  expect(await backend.get(`${path}/raw`)).toBe(content.toString());

  expect((await backend.send("PUT", `${path}/options`, { rate: -1 })).body.detail).toContain("rate");
  expect((await backend.send("PUT", "/v1/logs/unknown/options", {})).status).toBe(404);
});

test("a calibration written by hand is exported, and a broken one is refused", async () => {
  const errors = { bias: [0.125, 0, 0], matrix: Array(3).fill([0, 0, 0]) };
  const calibration = { format: "plumbline.calibration/1", accel: errors, gyro: errors };
  const file = await backend.post("/v1/exports", { calibration, format: "c", serial: "a/b" });
  expect(file).toMatchObject({
    fileName: expect.stringMatching(/^[\w-]+\.h$/),
    content: expect.stringContaining("0.125"),
  });
  expect((await backend.send("POST", "/v1/exports", { calibration: {}, format: "c" })).status).toBe(422);
});

test.runIf(hasChromium())(
  "the simulated drive is drawn on the configured tiles",
  { timeout: 300_000 },
  async () => {
    const browser = await launchChromium();
    try {
      const { page, faults } = await watchedPage(browser, [backend.url, tiles], { colorScheme: "dark" });
      await page.goto(`${backend.url}/#key=${backend.key}`);
      await page.getByRole("button", { name: "Fuse a drive" }).click();
      await page.locator(".leaflet-tile-loaded").first().waitFor();
      await page.getByText(CREDIT).waitFor();
      expect(tilesAsked[0]).toMatch(/^\/\d+\/\d+\/\d+\.svg$/);
      expect(faults).toEqual([]);
    } finally {
      await browser.close();
    }
  },
);
