/** A plain link cannot carry the key, so files are fetched and then handed to the browser. */
import { api } from "./client.ts";

const KEEP_URL_MS = 60_000;

export function saveFile(fileName: string, content: BlobPart): void {
  const href = URL.createObjectURL(new Blob([content], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEEP_URL_MS);
}

/** Under the name that the server gives it, if it gives one. */
export async function download(path: string, query: object = {}, fileName = "plumbline.json"): Promise<void> {
  const response = await api().request("GET", path, { query });
  const given = /filename\*=UTF-8''([^;]+)/.exec(response.headers.get("content-disposition") ?? "")?.[1];
  saveFile(given ? decodeURIComponent(given) : fileName, await response.blob());
}
