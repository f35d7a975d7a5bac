import { useSearchParams } from "react-router";

/** Undefined removes a parameter. */
export type ChangeParams = (changes: Record<string, string | undefined>) => void;

/** The link's parameters, and a way to change some that keeps the rest and adds no entry to the browser's history. */
export function useLinkParams(): [URLSearchParams, ChangeParams] {
  const [params, setParams] = useSearchParams();
  const change: ChangeParams = (changes) => {
    // The router's own copy lags until the next render, so the second of two quick changes would undo the first.
    const next = new URLSearchParams(/\?.*/.exec(location.hash)?.[0]);
    for (const [name, value] of Object.entries(changes)) {
      if (value === undefined) next.delete(name);
      else next.set(name, value);
    }
    setParams(next, { replace: true });
  };
  return [params, change];
}
