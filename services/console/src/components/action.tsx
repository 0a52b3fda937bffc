import { useMutation } from "@tanstack/react-query";
import type { UseMutationResult } from "@tanstack/react-query";
import type { ReactNode } from "react";
import { useNavigate } from "react-router";
import { Icon } from "./icon.tsx";
import type { IconName } from "./icon.tsx";
import { Failure } from "./states.tsx";

/** Work that a user asks for. If it gives a path, the console goes there, unless the user has moved on. */
export type Work = () => Promise<string | void>;

export function useWork(work: Work): Pick<UseMutationResult, "isPending" | "error"> & { start: () => void } {
  const navigate = useNavigate();
  const { mutate, isPending, error } = useMutation({ mutationFn: work });
  const start = (): void => {
    if (!isPending) mutate(undefined, { onSuccess: (path) => path && void navigate(path) });
  };
  return { start, isPending, error };
}

interface ButtonProps {
  primary?: boolean;
  icon?: IconName;
  disabled?: boolean;
  children: ReactNode;
}

/** While busy it keeps the keyboard's focus, which a disabled button would lose. */
export function BusyButton(props: ButtonProps & { busy: boolean; onClick?: () => void }): ReactNode {
  const { primary, icon, disabled, busy, onClick, children } = props;
  return (
    <button
      type={onClick ? "button" : "submit"}
      className={primary ? "primary" : ""}
      disabled={disabled}
      aria-busy={busy}
      onClick={onClick}
    >
      {busy ? <Icon name="busy" /> : icon && <Icon name={icon} />} {children}
    </button>
  );
}

/** A button that does some work, and says beside itself why that failed. */
export function Action({ work, ...button }: ButtonProps & { work: Work }): ReactNode {
  const { start, isPending, error } = useWork(work);
  return (
    <>
      <BusyButton {...button} busy={isPending} onClick={start} />
      <Failure title="That did not work" error={error} />
    </>
  );
}
