import { Button, type ButtonProps } from "@mantine/core";
import { Undo2 } from "lucide-react";
import { type ReactNode, useRef, useState } from "react";
import type { EnvironmentView } from "../../contract.js";
import { type Proposal, SwitchDialog } from "./switch-dialog.js";
import { refLabel, rollbackTarget } from "./versions.js";

interface SwitchButtonProps extends ButtonProps {
  environment: EnvironmentView;
  /** Without one there is no button, but an open dialog stays. */
  proposal: Proposal | undefined;
  "aria-label"?: string;
}

/** Opens the confirmation. Someone who may only look gets no button. */
export function SwitchButton({ environment, proposal, ...button }: SwitchButtonProps): ReactNode {
  const [shown, show] = useState<Proposal>();
  const opener = useRef<HTMLButtonElement>(null);
  function close(): void {
    show(undefined);
    opener.current?.focus();
  }
  return (
    <>
      {proposal && environment.maySwitch && (
        <Button ref={opener} variant="default" size="xs" {...button} onClick={() => show(proposal)} />
      )}
      {shown && <SwitchDialog environment={environment} {...shown} onClose={close} />}
    </>
  );
}

export function RollBackButton({ environment, ...button }: ButtonProps & { environment: EnvironmentView }): ReactNode {
  const target = rollbackTarget(environment);
  return (
    <SwitchButton
      environment={environment}
      proposal={target && { action: "Roll back", target }}
      leftSection={<Undo2 size={14} aria-hidden />}
      maw="100%"
      {...button}
    >
      Roll back to {target && refLabel(target.ref)}
    </SwitchButton>
  );
}
