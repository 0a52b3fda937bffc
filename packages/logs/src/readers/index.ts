/** The table of formats. Keep this file light: a reader's code loads only when a file of its format comes. */
import type { Reader } from "../parts.ts";

/** A file as the recognizers see it. */
export interface Probe {
  bytes: Uint8Array;
  /** Its first 64 KiB as Latin-1 text, so one character a byte. */
  head: string;
}

export interface Format {
  name: string;
  recognizes: (probe: Probe) => boolean;
  load: () => Promise<Reader>;
}

/** The first format that recognizes a file reads it. What none recognizes is read as a table. */
export const FORMATS: readonly Format[] = [
  // Formats with a signature at their start

  // Text with a telling header
  {
    name: "rinex",
    recognizes: ({ head }) => /^.{60}RINEX VERSION \/ TYPE/m.test(head.slice(0, 1024)),
    load: () => import("./rinex.ts"),
  },

  // Tables and phone logs, which may quote NMEA sentences

  // Streams, whose frames may start anywhere
];
