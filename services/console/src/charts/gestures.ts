/** Moving a chart's cursor and selecting a stretch, alike by mouse, touch and keyboard. */
import type { HTMLAttributes, PointerEvent } from "react";
import type { Signal } from "../signal.ts";
import type { XAxis } from "./model.ts";

/** A drag over less of the axis than this was meant as a click. */
const LEAST_SELECTION = 0.008;
const KEY_STEPS: Partial<Record<string, number>> = {
  ArrowLeft: -0.01,
  ArrowRight: 0.01,
  PageUp: -0.1,
  PageDown: 0.1,
  Home: -1,
  End: 1,
};

/** How far along the axis a value lies, from 0 to 1. */
export const shareOf = ({ range: [from, to], log }: XAxis, x: number): number =>
  log ? Math.log(x / from) / Math.log(to / from) : (x - from) / (to - from);

function valueAt({ range: [from, to], log }: XAxis, share: number): number {
  const within = Math.min(1, Math.max(0, share));
  return log ? from * (to / from) ** within : from + within * (to - from);
}

/** `anchor` holds where the selection began, while one is being made. */
export function gesturesFor(axis: XAxis, anchor: Signal<number | null>): HTMLAttributes<HTMLElement> {
  const { cursor, onSelect } = axis;

  function follow({ currentTarget, clientX }: PointerEvent<HTMLElement>): void {
    const area = currentTarget.querySelector(".u-over")?.getBoundingClientRect();
    if (area) cursor.set(valueAt(axis, (clientX - area.left) / area.width));
  }

  function finish(): void {
    const [start, end] = [anchor.get(), cursor.get()];
    anchor.set(null);
    if (start === null || end === null) return;
    if (Math.abs(shareOf(axis, end) - shareOf(axis, start)) > LEAST_SELECTION)
      onSelect?.([Math.min(start, end), Math.max(start, end)]);
  }

  function abandon(): void {
    anchor.set(null);
    cursor.set(null);
  }

  return {
    onPointerMove: follow,
    onPointerDown(event) {
      follow(event);
      if (!onSelect || event.button !== 0) return;
      event.currentTarget.setPointerCapture(event.pointerId);
      anchor.set(cursor.get());
    },
    onPointerUp: finish,
    onPointerCancel: abandon,
    onPointerLeave: ({ pointerType }) => pointerType === "mouse" && abandon(),
    onKeyDown(event) {
      const step = KEY_STEPS[event.key];
      const at = cursor.get() ?? axis.range[0];
      if (step !== undefined) cursor.set(valueAt(axis, shareOf(axis, at) + step));
      else if (event.key === "Escape") abandon();
      else if (event.key !== "Enter" || !onSelect) return;
      else if (anchor.get() === null) anchor.set(at);
      else finish();
      event.preventDefault();
    },
  };
}
