import { ActionIcon, Anchor, Text } from "@mantine/core";
import { useClipboard } from "@mantine/hooks";
import { Check, Copy } from "lucide-react";
import type { ReactNode } from "react";
import type { PodStatus } from "../../../../../runtime/contract/pod-status.js";
import classes from "./card.module.css";

const FEEDS = [
  { kind: "schedule", label: "Schedule", path: "/gtfs.zip" },
  { kind: "realtime", label: "Trip updates", path: "/realtime/trip-updates.pb" },
  { kind: "realtime", label: "Vehicles", path: "/realtime/vehicle-positions.pb" },
  { kind: "realtime", label: "Alerts", path: "/realtime/alerts.pb" },
] as const;

export function FeedLinks({ url, pod }: { url: string; pod: PodStatus }): ReactNode {
  return (
    <>
      <Text size="xs" c="dimmed" ff="monospace" mb={4}>
        {url}
      </Text>
      {FEEDS.filter(({ kind }) => pod[kind]).map(({ label, path }) => (
        <FeedLink key={path} label={label} path={path} href={url + path} />
      ))}
    </>
  );
}

function FeedLink({ label, path, href }: Record<"label" | "path" | "href", string>): ReactNode {
  const { copy, copied, error } = useClipboard();
  const Icon = copied ? Check : Copy;
  return (
    <>
      <div className={classes.row}>
        <Text size="sm" w={88} flex="none">
          {label}
        </Text>
        <Anchor href={href} size="xs" ff="monospace" truncate flex={1} py={4} title={href}>
          {path}
        </Anchor>
        <ActionIcon
          variant="subtle"
          color={copied ? "green" : "gray"}
          size={26}
          aria-label={copied ? "Copied" : `Copy the URL: ${label}`}
          onClick={() => copy(href)}
        >
          <Icon size={14} aria-hidden />
        </ActionIcon>
      </div>
      {/* Browsers offer the clipboard only to https and loopback. */}
      {error && (
        <Text size="xs" role="alert">
          The browser would not copy it. Select it here: <span style={{ userSelect: "all" }}>{href}</span>
        </Text>
      )}
    </>
  );
}
