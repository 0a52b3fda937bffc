import { useSyncExternalStore } from "react";

/** A value that lives outside React, so that a change redraws only the components that watch it. */
export class Signal<Value> {
  private readonly listeners = new Set<() => void>();

  constructor(private value: Value) {}

  readonly get = (): Value => this.value;

  set(value: Value): void {
    this.value = value;
    for (const listener of this.listeners) listener();
  }

  readonly subscribe = (listener: () => void): (() => void) => {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  };
}

export const useSignal = <Value>(signal: Signal<Value>): Value =>
  useSyncExternalStore(signal.subscribe, signal.get);

/** A text that outlasts a reload and is shared by all tabs. Where storage is forbidden, it lasts as long as the page. */
export function storedSignal(name: string): Signal<string | null> {
  const signal = new Signal<string | null>(null);
  try {
    signal.set(localStorage.getItem(name));
  } catch {
    return signal;
  }
  signal.subscribe(() => {
    const value = signal.get();
    if (value === null) localStorage.removeItem(name);
    else localStorage.setItem(name, value);
  });
  addEventListener("storage", ({ key, newValue }) => key === name && signal.set(newValue));
  return signal;
}
