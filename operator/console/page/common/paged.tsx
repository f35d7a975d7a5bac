import { Pagination } from "@mantine/core";
import type { ReactNode } from "react";
import { useSearchParams } from "react-router";

const PAGE_SIZE = 20;

/** The page of a list that the address names, and the control that turns it. */
export function usePaged<Item>(items: readonly Item[]): { shown: Item[]; pager: ReactNode } {
  const [params, setParams] = useSearchParams();
  const total = Math.ceil(items.length / PAGE_SIZE);
  const page = Math.max(1, Math.min(total, Math.trunc(Number(params.get("page"))) || 1));
  const pager = (
    <Pagination
      hideWithOnePage
      mt="md"
      size="sm"
      total={total}
      value={page}
      onChange={(next) => setParams({ ...Object.fromEntries(params), page: String(next) })}
      getControlProps={(control) => ({ "aria-label": `${control} page` })}
    />
  );
  return { shown: items.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE), pager };
}
