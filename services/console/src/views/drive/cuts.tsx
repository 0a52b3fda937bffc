import type { ReactNode } from "react";
import type { Range } from "../../charts/model.ts";
import { Icon } from "../../components/icon.tsx";
import { plain } from "../../text/numbers.ts";

const MOST_SHOWN = 24;

/** With the new cut in its place, and joined to those that it touches. A drag is no finer than a tenth of a second. */
export function withCut(cuts: number[][], cut: Range): number[][] {
  const [from, to] = [Math.floor(10 * cut[0]) / 10, Math.ceil(10 * cut[1]) / 10];
  const touches = ([start, end]: number[]): boolean => start <= to && end >= from;
  const joined = [from, to, ...cuts.filter(touches).flat()];
  return [...cuts.filter((one) => !touches(one)), [Math.min(...joined), Math.max(...joined)]].sort(
    (a, b) => a[0] - b[0],
  );
}

export const cutLabel = ([from, to]: number[], origin: number): string =>
  `${plain(+(from - origin).toFixed(1))} to ${plain(+(to - origin).toFixed(1))} s`;

interface CutsProps {
  cuts: number[][];
  origin: number;
  onChange: (cuts: number[][]) => void;
}

export function Cuts({ cuts, origin, onChange }: CutsProps): ReactNode {
  return (
    <>
      {cuts.slice(0, MOST_SHOWN).map((cut) => (
        <button
          key={cut.join()}
          className="chip"
          aria-label={`Remove the cut from ${cutLabel(cut, origin)}`}
          onClick={() => onChange(cuts.filter((other) => other !== cut))}
        >
          {cutLabel(cut, origin)} <Icon name="close" />
        </button>
      ))}
      {cuts.length > MOST_SHOWN && <span className="muted">and {cuts.length - MOST_SHOWN} more</span>}
    </>
  );
}
