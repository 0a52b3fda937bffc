import type { ReactNode } from "react";
import { Link } from "react-router";
import { paths } from "../paths.ts";
import { NONE } from "../text/numbers.ts";

/** Isolated, so that a serial in a right-to-left script does not reorder the text around it. */
export function DeviceLink({ serial }: { serial: string | null }): ReactNode {
  if (serial === null) return NONE;
  return (
    <Link className="name" to={paths.device(serial)}>
      <bdi>{serial}</bdi>
    </Link>
  );
}

export const LogLink = ({ log }: { log: { id: string; name: string } }): ReactNode => (
  <Link className="name" to={paths.log(log.id)}>
    <bdi>{log.name}</bdi>
  </Link>
);
