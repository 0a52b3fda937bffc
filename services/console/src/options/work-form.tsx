import type { ReactNode } from "react";
import { BusyButton, useWork } from "../components/action.tsx";
import type { Work } from "../components/action.tsx";
import { Form } from "../components/form.tsx";
import { Failure } from "../components/states.tsx";

interface WorkFormProps {
  /** Of its button. */
  label: string;
  primary?: boolean;
  work: Work;
  children?: ReactNode;
}

export function WorkForm({ label, primary, work, children }: WorkFormProps): ReactNode {
  const { start, isPending, error } = useWork(work);
  return (
    <Form onSubmit={start}>
      {children}
      <div className="row">
        <BusyButton primary={primary} busy={isPending}>
          {label}
        </BusyButton>
      </div>
      <Failure title="That did not work" error={error} />
    </Form>
  );
}
