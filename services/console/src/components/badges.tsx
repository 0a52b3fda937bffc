import type { Verdict } from "@plumbline/contracts/calibration";
import type { JobStatus } from "@plumbline/contracts/routes/jobs";
import type { ReactNode } from "react";
import { Icon } from "./icon.tsx";
import type { Tone } from "./icon.tsx";

export const Badge = ({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode => (
  <span className={`badge tone-${tone}`}>
    <Icon name={tone} /> {children}
  </span>
);

export const VERDICT_TONES: Record<Verdict, Tone> = { good: "good", partial: "warn", rejected: "bad" };

/** Also of a drive, which may be rough. */
export const VerdictBadge = ({ verdict }: { verdict: string }): ReactNode => (
  <Badge tone={VERDICT_TONES[verdict as Verdict] ?? "warn"}>{verdict}</Badge>
);

/** That a job ran to its end says nothing of its result, so "done" is not green. */
const STATUSES: Record<JobStatus, [Tone, string]> = {
  queued: ["waiting", "queued"],
  running: ["busy", "running"],
  succeeded: ["done", "done"],
  failed: ["bad", "failed"],
  cancelled: ["stopped", "cancelled"],
};

export const StatusBadge = ({ status }: { status: JobStatus }): ReactNode => (
  <Badge tone={STATUSES[status][0]}>{STATUSES[status][1]}</Badge>
);

export const Simulated = ({ when = true }: { when?: boolean }): ReactNode =>
  when && <span className="tag simulated">Simulated</span>;
