import type { ReactNode } from "react";
import type { EnvironmentView } from "../../../contract.js";

export function Environments({ environments }: { environments: EnvironmentView[] }): ReactNode {
  return environments.length;
}
