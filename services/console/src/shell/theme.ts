import { Signal, storedSignal } from "../signal.ts";

export type Theme = "light" | "dark";

const systemIsDark = matchMedia("(prefers-color-scheme: dark)");
const systemTheme = (): Theme => (systemIsDark.matches ? "dark" : "light");
const chosen = storedSignal("plumbline.theme");

/** The one in effect. Canvases watch it, since no style sheet repaints them. */
export const theme = new Signal<Theme>("light");

function applyTheme(): void {
  const wanted = (chosen.get() as Theme | null) ?? systemTheme();
  document.documentElement.dataset.theme = wanted;
  theme.set(wanted);
}

export function followTheme(): void {
  chosen.subscribe(applyTheme);
  systemIsDark.addEventListener("change", applyTheme);
  applyTheme();
}

/** Going back to the system's theme follows the system again. */
export function toggleTheme(): void {
  const other = theme.get() === "dark" ? "light" : "dark";
  chosen.set(other === systemTheme() ? null : other);
}

export type Colour =
  "ink" | "muted" | "grid" | "surface" | "accent" | "good" | "warn" | "bad" | `series-${number}`;

export const cssColour = (name: Colour): string => `var(--${name})`;

/** For a canvas, which knows no variables. Each is six hex digits, or the three that the minifier left. */
export function paint(name: Colour, opacity = 1): string {
  const digits = getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim().slice(1);
  const six = digits.length === 3 ? digits.replace(/./g, "$&$&") : digits;
  return `#${six}${Math.round(255 * opacity)
    .toString(16)
    .padStart(2, "0")}`;
}
