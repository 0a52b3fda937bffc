import { Component } from "react";
import type { ReactNode } from "react";
import { Notice } from "../components/notice.tsx";

/** Keeps a fault in one view from blanking the whole page. */
export class FaultBoundary extends Component<{ children: ReactNode }, { fault?: Error }> {
  override state: { fault?: Error } = {};

  static getDerivedStateFromError(fault: Error): { fault: Error } {
    return { fault };
  }

  override render(): ReactNode {
    if (!this.state.fault) return this.props.children;
    return (
      <Notice tone="bad" title="This view could not be shown">
        <p>Your data is safe. The server may have been upgraded since this page was loaded.</p>
        <p className="muted">{this.state.fault.message}</p>
        <button onClick={() => location.reload()}>Reload</button>
      </Notice>
    );
  }
}
