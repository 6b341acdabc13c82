// Writes the proposals that the user has chosen into the subscription's file.
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { join, relative } from 'node:path';
import { withAmendments } from '../../config/amend.js';
import { readSettingsText } from '../../config/file.js';
import type { StoredHistories } from '../histories/open-history.js';
import { FolderRegistry } from '../registry/folder-registry.js';
import type { Registry } from '../registry/registry.js';
import { amendmentsOf, type TuningProposal } from './proposal.js';

/** Resolves to the file. The next poll takes the settings up, and what they hide fires no filter. */
export function applyProposals(
  { workspace: opened, store, registry }: StoredHistories & { readonly registry: Registry },
  name: string,
  proposals: readonly TuningProposal[],
): Promise<string> {
  return store.withLock('_settings', 'edit', async () => {
    // Tuning takes a while, in which the file may have been edited.
    const current = await registry.withSharedFiles(opened.reopened(new Map()));
    const { file, text, workspace } = withAmendments(current, name, amendmentsOf(proposals));
    // Reading the subscription is what checks it.
    workspace.subscription(name);
    const { dir } = workspace;
    const path = join(dir, file);
    if (!existsSync(path) || readSettingsText(dir, file) !== current.textOf(file)) {
      await registry.write(file, text);
      return file;
    }
    const written = readFileSync(path).includes('\r\n') ? text.replace(/\r?\n/g, '\r\n') : text;
    await new FolderRegistry(dir).write(relative(dir, realpathSync(path)), written);
    await registry.publishEdits(opened.reopened(new Map()));
    return file;
  });
}
