/** The web console: one page for every view's URL, and its assets. */
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import fastifyStatic from "@fastify/static";
import { CONSOLE_SECTIONS, CONSOLE_SETTINGS } from "@plumbline/contracts/routes/console";
import type { Settings } from "@plumbline/contracts/settings";
import { publicly } from "../access.ts";
import type { Routes } from "../context.ts";

/** The build puts it beside the bundle. */
const FOLDER = join(import.meta.dirname, "console");

/** Only our own files may run or load. The one exception is the images of a configured tile server. */
function securityPolicy({ mapTiles }: Settings): string {
  const tileHost = mapTiles?.split("/", 3).join("/").replace("{s}", "*");
  return [
    "default-src 'none'",
    "script-src 'self'",
    "style-src 'self'",
    "connect-src 'self'",
    // Leaflet stops a tile from loading by pointing it at an empty data: image.
    `img-src 'self'${tileHost ? ` ${tileHost} data:` : ""}`,
    "base-uri 'none'",
    "form-action 'none'",
    "frame-ancestors 'none'",
  ].join("; ");
}

function withSettings(page: string, settings: Settings): string {
  const elements = Object.entries(CONSOLE_SETTINGS).map(([key, name]) => {
    const value = settings[key as keyof typeof CONSOLE_SETTINGS];
    return value ? `<meta name="${name}" content="${encodeURIComponent(value)}" />` : "";
  });
  return page.replace("</head>", `${elements.join("")}</head>`);
}

export const consoleRoutes: Routes = async (api, { settings }) => {
  // Run from the source, the API has no console to serve.
  if (!existsSync(FOLDER)) return;
  const page = withSettings(readFileSync(join(FOLDER, "index.html"), "utf8"), settings);
  const headers = {
    "content-type": "text/html; charset=utf-8",
    "content-security-policy": securityPolicy(settings),
    "referrer-policy": "strict-origin",
    "cache-control": "no-cache",
  };

  await publicly(api, async (scope) => {
    // Each asset's name holds the hash of its content.
    const assets = { root: join(FOLDER, "assets"), prefix: "/assets/", immutable: true, maxAge: "1y" };
    await scope.register(fastifyStatic, { ...assets, wildcard: false, index: false });
    for (const url of ["/", ...CONSOLE_SECTIONS.flatMap((section) => [`/${section}`, `/${section}/*`])])
      scope.get(url, { schema: { hide: true } }, (_request, reply) => reply.headers(headers).send(page));
  });
};
