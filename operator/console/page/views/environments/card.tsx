import { Anchor, Card, Code, Group, Stack, Text, Title } from "@mantine/core";
import { GitBranch, GitCommitHorizontal, Tag } from "lucide-react";
import { type ReactNode, useId } from "react";
import { Link } from "react-router";
import type { EnvironmentView } from "../../../contract.js";
import { shortCommit } from "../../common/format.js";
import { HealthBadge } from "../../common/health-badge.js";
import { RollBackButton } from "../../common/switch-button.js";
import { refLabel, versionLabel } from "../../common/versions.js";
import { VIEWS } from "../../common/views.js";
import { Ago } from "./ago.js";
import classes from "./card.module.css";
import { FeedLinks } from "./feed-links.js";
import { Notices } from "./notices.js";
import { Expiry, Sources } from "./sources.js";

export function EnvironmentCard({ environment }: { environment: EnvironmentView }): ReactNode {
  const { id, name, namespace, status, revisions } = environment;
  const { pod } = revisions.find(({ role }) => role === "live") ?? {};
  const heading = useId();
  return (
    <Card component="section" aria-labelledby={heading} withBorder shadow="xs" padding={0} className={classes.card}>
      <Stack gap="sm" p="md">
        <Group justify="space-between" wrap="nowrap">
          <Title order={2} id={heading} miw={0}>
            <Anchor component={Link} to={`/${id}/pipeline`} inherit c="inherit">
              {namespace && <Text span c="dimmed" inherit fw={400}>{`${namespace} / `}</Text>}
              {name}
            </Anchor>
          </Title>
          <HealthBadge environment={environment} />
        </Group>
        <Group justify="space-between" gap="xs">
          <LiveVersion environment={environment} />
          <RollBackButton environment={environment} />
        </Group>
        <Notices environment={environment} />
      </Stack>
      {pod && (
        <Part title="Sources">
          <Sources sources={pod.sources} />
          {pod.schedule?.end_date && <Expiry endDate={pod.schedule.end_date} />}
        </Part>
      )}
      {pod && status.url && (
        <Part title="Feeds">
          <FeedLinks url={status.url} pod={pod} />
        </Part>
      )}
      <nav aria-label={`Views of ${id}`} className={classes.views}>
        {VIEWS.map(({ path, label, Icon }) => (
          <Link key={path} to={`/${id}/${path}`}>
            <Icon size={16} aria-hidden />
            {label}
          </Link>
        ))}
      </nav>
    </Card>
  );
}

function Part({ title, children }: { title: string; children: ReactNode }): ReactNode {
  return (
    <div className={classes.part}>
      <Title order={3} fz="xs" c="dimmed" tt="uppercase" lts={0.5} mb={6}>
        {title}
      </Title>
      {children}
    </div>
  );
}

function LiveVersion({ environment }: { environment: EnvironmentView }): ReactNode {
  const { live } = environment.status;
  if (!live)
    return (
      <Text c="dimmed" size="sm" miw={0}>
        Nothing is live yet. It is set to {refLabel(environment.ref)}.
      </Text>
    );
  const label = versionLabel(live);
  const isBranch = live.resolvedRef.startsWith("refs/heads/");
  const Icon = isBranch ? GitBranch : live.resolvedRef.startsWith("refs/tags/") ? Tag : GitCommitHorizontal;
  return (
    <Stack gap={2} miw={0}>
      <Group gap={8} wrap="nowrap">
        <Icon size={16} aria-hidden style={{ flex: "none" }} />
        <Text fw={600} size="lg" miw={0}>
          {label}
        </Text>
        <Code title={live.commit} flex="none">
          {shortCommit(live.commit)}
        </Code>
      </Group>
      <Text size="xs" c="dimmed">
        Went live <Ago time={live.since} />
        {isBranch && " · follows new commits"}
        {refLabel(live.ref) !== label && ` · set to ${live.ref}`}
      </Text>
    </Stack>
  );
}
