/** The files chosen for upload. They live outside the view, so that an upload goes on while the user looks elsewhere. */
import pLimit from "p-limit";
import { uploadFile } from "../../api/upload.ts";
import { Signal } from "../../signal.ts";
import { isHidden, looksLikeLog } from "./naming.ts";

export interface Picked {
  file: File;
  /** From the dropped folder down. */
  path: string;
}

export interface Entry extends Picked {
  included: boolean;
  /** The share that was sent, from the moment that its turn came. */
  sent?: number;
  logId?: string;
  error?: Error;
}

const AT_ONCE = 3;

export const entries = new Signal<Entry[]>([]);
/** Set while files are being sent. */
export const sending = new Signal<AbortController | null>(null);

export function addFiles(picked: Picked[]): void {
  const added = picked
    .filter(({ path }) => !path.includes("/") || !isHidden(path))
    .sort((a, b) => a.path.localeCompare(b.path, undefined, { numeric: true }))
    .map((one) => ({ ...one, included: looksLikeLog(one.path) }));
  const replaced = new Set(added.map(({ path }) => path));
  entries.set([...entries.get().filter(({ path }) => !replaced.has(path)), ...added]);
}

export function updateEntry(file: File, change: Partial<Entry>): void {
  entries.set(entries.get().map((entry) => (entry.file === file ? { ...entry, ...change } : entry)));
}

export const storedIds = (): string[] => [
  ...new Set(entries.get().flatMap(({ included, logId }) => (included && logId ? logId : []))),
];

const waiting = (): Entry[] => entries.get().filter(({ included, logId }) => included && !logId);

/** For when the user leaves the list: it is kept only while something is left to send. */
export function forgetIfStored(): void {
  if (waiting().length === 0) entries.set([]);
}

async function send(file: File, serial: string, signal: AbortSignal): Promise<void> {
  if (signal.aborted) return;
  updateEntry(file, { sent: 0, error: undefined });
  try {
    const { id } = await uploadFile(file, {
      serial,
      signal,
      onProgress: (sent) => updateEntry(file, { sent }),
    });
    updateEntry(file, { logId: id });
  } catch (error) {
    updateEntry(file, { sent: undefined, error: signal.aborted ? undefined : (error as Error) });
  }
}

const askBeforeLeaving = (event: Event): void => event.preventDefault();

/** Sends those that are not yet stored. One that fails does not stop the others. True once all are stored. */
export async function sendAll(serialOf: (file: File) => string): Promise<boolean> {
  const controller = new AbortController();
  sending.set(controller);
  addEventListener("beforeunload", askBeforeLeaving);
  await pLimit(AT_ONCE).map(waiting(), ({ file }) => send(file, serialOf(file), controller.signal));
  removeEventListener("beforeunload", askBeforeLeaving);
  sending.set(null);
  return waiting().length === 0;
}
