import type { ReactNode } from "react";

/** An entry that is false or has no value is left out. */
export type Fact = [label: string, value: ReactNode, note?: ReactNode] | false | null | undefined;

function Entries({ facts }: { facts: Fact[] }): ReactNode {
  return facts.map(
    (fact) =>
      fact &&
      fact[1] != null && (
        <div key={fact[0]}>
          <dt>{fact[0]}</dt>
          <dd>
            {fact[1]} {fact[2] && <small>{fact[2]}</small>}
          </dd>
        </div>
      ),
  );
}

export const Facts = ({ facts }: { facts: Fact[] }): ReactNode => (
  <dl className="facts">
    <Entries facts={facts} />
  </dl>
);

/** The few figures that sum a result up. */
export const Headlines = ({ facts }: { facts: Fact[] }): ReactNode => (
  <dl className="headlines">
    <Entries facts={facts} />
  </dl>
);
