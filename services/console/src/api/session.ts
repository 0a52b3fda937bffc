import { Signal, storedSignal } from "../signal.ts";

export const apiKey = storedSignal("plumbline.key");

/** Set when the server turned the key down, so that the sign-in page can say so. */
export const keyWasRefused = new Signal(false);

export function signIn(key: string): void {
  keyWasRefused.set(false);
  apiKey.set(key);
}

export function signOut({ refused = false } = {}): void {
  keyWasRefused.set(refused);
  apiKey.set(null);
}

/** The key of a sign-in link. A plus sign stays one, which URLSearchParams would not grant. */
export function keyInLink(link: string): string | undefined {
  const key = /#key=(\S+)/.exec(link)?.[1];
  try {
    return key && decodeURIComponent(key);
  } catch {
    return key;
  }
}

/** Takes the key out of the address bar and the history. */
export function acceptSignInLink(): void {
  const key = keyInLink(location.hash);
  if (key === undefined) return;
  history.replaceState(history.state, "", location.pathname + location.search);
  signIn(key);
}
