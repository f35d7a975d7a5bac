import type { EnvironmentView } from "../../contract.js";

export interface ViewProps {
  environment: EnvironmentView;
  /** All that the user may see, this one among them. */
  environments: EnvironmentView[];
}
