import { useDocumentTitle } from "@mantine/hooks";

export function usePageTitle(...parts: string[]): void {
  useDocumentTitle([...parts, "Control Console"].join(" · "));
}
