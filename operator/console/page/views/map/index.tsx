import type { ReactNode } from "react";
import type { ViewProps } from "../../common/view.js";

export default function MapView({ environment }: ViewProps): ReactNode {
  return environment.name;
}
