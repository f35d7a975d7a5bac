import { GROUP } from "../api/resource.js";

/** Any new value asks for a reconcile now, with a fresh listing of refs. */
export const REQUESTED_AT_ANNOTATION = `${GROUP}/requestedAt`;
