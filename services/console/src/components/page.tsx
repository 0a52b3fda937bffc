import { useId } from "react";
import type { ReactNode } from "react";
import { Simulated } from "./badges.tsx";

interface PageProps {
  title: string;
  /** The kind of thing that the title names. */
  kind?: string;
  about?: ReactNode;
  simulated?: boolean;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, kind, about, simulated = false, actions, children }: PageProps): ReactNode {
  return (
    <div className="stack page">
      <title>{[title, kind, "Plumbline"].filter(Boolean).join(" · ")}</title>
      <header className="page-head">
        <div>
          {kind && <p className="kind">{kind}</p>}
          <div className="row">
            <h1>{title}</h1>
            <Simulated when={simulated} />
          </div>
          {about && <p className="muted">{about}</p>}
        </div>
        {actions && <div className="row screen-only">{actions}</div>}
      </header>
      {children}
    </div>
  );
}

interface CardProps {
  title: string;
  /** How to read it. */
  hint?: ReactNode;
  actions?: ReactNode;
  screenOnly?: boolean;
  children: ReactNode;
}

export function Card({ title, hint, actions, screenOnly, children }: CardProps): ReactNode {
  const id = useId();
  return (
    <section className={`card ${screenOnly ? "screen-only" : ""}`} aria-labelledby={id}>
      <header>
        <div>
          <h2 id={id}>{title}</h2>
          {hint && <p className="hint">{hint}</p>}
        </div>
        {actions && <div className="row screen-only">{actions}</div>}
      </header>
      {children}
    </section>
  );
}
