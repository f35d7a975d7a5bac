import { Badge } from "@mantine/core";
import { CircleAlert, CircleCheck, CircleDot, RefreshCw, TriangleAlert } from "lucide-react";
import type { ReactNode } from "react";
import type { EnvironmentView } from "../../contract.js";
import { healthOf } from "./health.js";

const ICONS = { green: CircleCheck, blue: RefreshCw, yellow: TriangleAlert, red: CircleAlert, gray: CircleDot };

export function HealthBadge({ environment }: { environment: EnvironmentView }): ReactNode {
  const { label, color } = healthOf(environment);
  const Icon = ICONS[color];
  return (
    <Badge color={color} size="lg" radius="xl" flex="none" leftSection={<Icon size={14} aria-hidden />}>
      {label}
    </Badge>
  );
}
