/** Real Chromium, from the setting PLUMBLINE_CHROMIUM or the PATH. */
import { existsSync } from "node:fs";
import { chromium } from "playwright-core";
import type { Browser, BrowserContextOptions } from "playwright-core";
import { available, findProgram } from "./needs.ts";

const NAMES = ["chromium", "chromium-browser", "google-chrome"];
const findChromium = () => process.env.PLUMBLINE_CHROMIUM || NAMES.map(findProgram).find(Boolean) || "";

export const hasChromium = () =>
  available(
    existsSync(findChromium()),
    "Chromium (put it on the PATH, or set PLUMBLINE_CHROMIUM to its path)",
  );

/** The flags keep the browser itself off the network. */
export const launchChromium = () =>
  chromium.launch({
    executablePath: findChromium(),
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-first-run",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ],
  });

/** A page with storage of its own. `faults` gathers its errors, and its requests to any other host. */
export async function watchedPage(browser: Browser, origins: string[], options: BrowserContextOptions = {}) {
  const page = await browser.newPage({
    viewport: { width: 1280, height: 900 },
    reducedMotion: "reduce",
    ...options,
  });
  page.setDefaultTimeout(60_000);
  const faults: string[] = [];
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("pageerror", (error) => faults.push(String(error)));
  page.on("request", (request) => {
    if (!origins.includes(new URL(request.url()).origin)) faults.push(`A request to ${request.url()}`);
  });
  return { page, faults };
}
