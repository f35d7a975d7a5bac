import type { ReactNode } from "react";
import type { ViewProps } from "../../common/view.js";

export default function QualityView({ environment }: ViewProps): ReactNode {
  return environment.name;
}
