import { mkdirSync, readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import writeFileAtomic from "write-file-atomic";
import type { SecretDocument } from "./documents.js";

/** Makes the folder hold these Secrets as a kubelet would mount them: a folder each, a file a key. */
export function mountSecrets(folder: string, secrets: readonly SecretDocument[]): void {
  for (const { name, data } of secrets) {
    mkdirSync(join(folder, name), { recursive: true, mode: 0o700 });
    for (const [key, value] of Object.entries(data)) {
      writeFileAtomic.sync(join(folder, name, key), value, { mode: 0o600 });
    }
    removeAllBut(join(folder, name), Object.keys(data));
  }
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  removeAllBut(
    folder,
    secrets.map(({ name }) => name),
  );
}

function removeAllBut(folder: string, kept: readonly string[]): void {
  for (const name of readdirSync(folder)) {
    if (!kept.includes(name)) rmSync(join(folder, name), { recursive: true, force: true });
  }
}
