import { Alert, Button, Container, Text } from "@mantine/core";
import { Component, type ReactNode } from "react";
import { useLocation } from "react-router";

export const PAGE_WIDTH = 1400;

interface Caught {
  error?: unknown;
}

class ErrorBoundary extends Component<{ children: ReactNode }, Caught> {
  override state: Caught = {};

  static getDerivedStateFromError(error: unknown): Caught {
    return { error };
  }

  override render(): ReactNode {
    if (!this.state.error) return this.props.children;
    return (
      <Alert color="red" title="This page could not be shown">
        <Text size="sm">The feeds are not affected. If the operator was just upgraded, reloading mends it.</Text>
        <Text size="sm" ff="monospace" my="xs">
          {String(this.state.error)}
        </Text>
        <Button variant="default" size="xs" onClick={() => location.reload()}>
          Reload
        </Button>
      </Alert>
    );
  }
}

/** A view that throws leaves the header and the tabs working. */
export function Main({ children }: { children: ReactNode }): ReactNode {
  const { pathname } = useLocation();
  return (
    <Container component="main" size={PAGE_WIDTH} py="lg">
      <ErrorBoundary key={pathname}>{children}</ErrorBoundary>
    </Container>
  );
}
