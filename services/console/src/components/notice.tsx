import type { Warning } from "@plumbline/contracts/common";
import type { ReactNode } from "react";
import { inConsoleWords } from "../options/labels.ts";
import { Icon } from "./icon.tsx";
import type { Tone } from "./icon.tsx";

interface NoticeProps {
  tone: Tone;
  title: string;
  /** For the one statement that a view is about. */
  leading?: boolean;
  children?: ReactNode;
}

export function Notice({ tone, title, leading, children }: NoticeProps): ReactNode {
  return (
    <div
      className={`notice tone-${tone} ${leading ? "leading" : ""}`}
      role={tone === "bad" ? "alert" : "status"}
    >
      <Icon name={tone} />
      <div className="stack tight">
        {leading ? <h2>{title}</h2> : <strong>{title}</strong>}
        {children}
      </div>
    </div>
  );
}

/** The server's remarks, one a line. */
export function Remarks({ tone, messages }: { tone: Tone; messages: string[] }): ReactNode {
  if (messages.length === 0) return null;
  return (
    <ul className={`remarks tone-${tone}`}>
      {[...new Set(messages)].map((message) => (
        <li key={message}>
          <Icon name={tone} /> <span>{inConsoleWords(message)}</span>
        </li>
      ))}
    </ul>
  );
}

export const Warnings = ({ warnings }: { warnings: Warning[] }): ReactNode => (
  <Remarks tone="warn" messages={warnings.map(({ message }) => message)} />
);
