import type { ReactNode } from "react";

const RING = "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13";

/** Each tone has a shape of its own, so that none depends on its colour. */
const OUTLINES = {
  good: `${RING}M5.2 8.2l2 2 3.7-4.2`,
  warn: "M8 2l6.5 11.5h-13zM8 6.5v3M8 11.5v.1",
  bad: "M5.3 1.5h5.4l3.8 3.8v5.4l-3.8 3.8h-5.4l-3.8-3.8v-5.4zM5.8 5.8l4.4 4.4M10.2 5.8l-4.4 4.4",
  info: `${RING}M8 7.5v3.5M8 5v.1`,
  waiting: `${RING}M8 4.5v3.7l2.3 1.4`,
  stopped: `${RING}M5.3 8h5.4`,
  done: "M3 8.5l3.3 3.3 6.7-7.3",
  busy: "M8 1.5a6.5 6.5 0 1 0 6.5 6.5",
  upload: "M8 10.5v-8M4.8 5.5l3.2-3.2 3.2 3.2M2.5 10.5v3h11v-3",
  download: "M8 2.3v8M4.8 7.3l3.2 3.2 3.2-3.2M2.5 10.5v3h11v-3",
  close: "M4 4l8 8M12 4l-8 8",
  moon: "M13.5 9.7a5.8 5.8 0 1 1-7.2-7.2a5.3 5.3 0 0 0 7.2 7.2",
  sun: "M8 5.2a2.8 2.8 0 1 0 0 5.6a2.8 2.8 0 0 0 0-5.6M8 1v1.5M8 13.5v1.5M1 8h1.5M13.5 8h1.5M3 3l1 1M12 12l1 1M3 13l1-1M12 4l1-1",
};
export type IconName = keyof typeof OUTLINES;
export type Tone = Extract<
  IconName,
  "good" | "warn" | "bad" | "info" | "waiting" | "stopped" | "busy" | "done"
>;

export const Icon = ({ name }: { name: IconName }): ReactNode => (
  <svg className={`icon icon-${name}`} viewBox="0 0 16 16" aria-hidden="true">
    <path d={OUTLINES[name]} />
  </svg>
);
