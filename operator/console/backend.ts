import { HTTPException } from "hono/http-exception";
import type { RemoteRef } from "../../runtime/git/resolve.js";
import type { EnvironmentView, PodRole, RefChange, Session } from "./contract.js";

/** Where the console's environments live: a cluster, or YAML files. A refusal is thrown as Hono's HTTPException. */
export interface ConsoleBackend {
  mode: Session["mode"];
  /** Whoever holds this token. Local mode has no tokens. */
  visitor(token: string | undefined): Visitor;
}

export interface Visitor {
  name(): Promise<string | undefined>;
  list(namespace?: string): Promise<EnvironmentView[]>;
  /** Throws unless the visitor may get the resource. All that follows is done for someone who may. */
  open(id: string): Promise<OpenEnvironment>;
}

export interface OpenEnvironment {
  view: EnvironmentView;
  listRefs(): Promise<RemoteRef[]>;
  /** With the visitor's own rights. */
  changeRef(change: RefChange): Promise<void>;
  /** Asks the admin port of one of the revision's pods. The path starts with a slash and may have a query. */
  askPod(role: PodRole, path: string, request?: RequestInit): Promise<Response>;
}

export function changedMeanwhile(ref: string): HTTPException {
  return new HTTPException(409, {
    message: `someone has set the version to "${ref}" meanwhile, so nothing was changed`,
  });
}
