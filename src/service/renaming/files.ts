import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { renamedTexts } from '../../config/renaming.js';
import { LOWDB } from '../../config/schema.js';
import type { Subscription } from '../../config/subscription.js';
import type { Workspace } from '../../config/workspace.js';
import { textsIn } from '../move.js';
import { FolderRegistry } from '../registry/folder-registry.js';
import type { Runtime } from '../runtime.js';
import type { Names } from './names.js';

/** What a rename does to the settings' files. */
export interface FileChanges {
  /** The subscription as it then is. */
  readonly subscription: Subscription;
  /** The new texts, by the files' new paths. */
  readonly edited: ReadonlyMap<string, string>;
  /** Set if the subscription has a file of its own that is yet to be renamed. */
  readonly moved?: { readonly from: string; readonly to: string; readonly text: string } | undefined;
}

/** Throws if the subscription would not be sound after the changes. */
export function planFiles(workspace: Workspace, { from, to, own }: Names): FileChanges {
  const texts = renamedTexts(workspace, own, from, to);
  const file = workspace.fileOf(own);
  const moved =
    own === from && file.startsWith('subscriptions/')
      ? { from: file, to: file.replace(/[^/]*(?=\.ya?ml$)/, to), text: texts.get(file) ?? workspace.textOf(file) }
      : undefined;
  const edited = new Map([...texts].map(([each, text]) => [each === moved?.from ? moved.to : each, text]));
  const after = new Map<string, string | null>([...textsIn(workspace), ...edited]);
  if (moved) after.set(moved.from, null).set(moved.to, moved.text);
  return { edited, moved, subscription: workspace.reopened(after).subscription(to) };
}

export async function writeFiles(
  { workspace, registry, location }: Runtime,
  { edited, moved }: FileChanges,
): Promise<void> {
  const pathOf = (file: string): string => join(workspace.dir, file);
  // One step, so that the folder never has both files or neither, and the file keeps its mode.
  if (moved && existsSync(pathOf(moved.from))) renameSync(pathOf(moved.from), pathOf(moved.to));
  for (const [file, text] of edited)
    if (existsSync(pathOf(file))) await new FolderRegistry(workspace.dir).write(file, text);
  if (location === LOWDB) return;
  if (moved) await registry.write(moved.to, moved.text);
  for (const [file, text] of edited) if (file.startsWith('subscriptions/')) await registry.write(file, text);
  if (moved) await registry.write(moved.from, undefined);
}
