// Copies a workspace into another store, checks the copy, and only then points the settings at it.
import { createHash } from 'node:crypto';
import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { filesIn } from '../config/locations.js';
import { parseSettings, writeSettings } from '../config/secrets.js';
import type { Workspace } from '../config/workspace.js';
import { RequestError, WorkError } from '../oem/errors.js';
import { encodeEntry } from '../store/codec.js';
import type { Store } from '../store/store.js';
import { copyStored } from './histories/copy.js';
import { openWorkspace } from './open.js';
import { FolderRegistry } from './registry/folder-registry.js';
import type { Runtime } from './runtime.js';
import { withNoDaemon } from './scheduling/daemon-lock.js';
import type { State } from './state.js';

export interface Moved {
  readonly histories: number;
  readonly polls: number;
  readonly unsent: number;
}

async function hashOfStored(store: Store<State>, name: string): Promise<string> {
  const { polls, lastPoll, state = {} } = await store.head(name);
  const hash = createHash('sha256').update(JSON.stringify([polls, lastPoll, state]));
  for (const entry of (await store.read(name)).entries) hash.update(JSON.stringify(encodeEntry(entry)));
  const blobs = store.blobs(name);
  for (const key of await blobs.keys()) hash.update(JSON.stringify([key, await blobs.get(key)]));
  return hash.digest('hex');
}

/** The texts of the subscriptions' files, by their paths. */
export function textsIn(workspace: Workspace): Map<string, string> {
  const files = workspace.names().map((name) => workspace.fileOf(name));
  return new Map(
    files.filter((file) => file.startsWith('subscriptions/')).map((file) => [file, workspace.textOf(file)]),
  );
}

/** Makes the folder's files what the workers ran. A file that they had deleted or replaced is set aside. */
async function writeToFolder(workspace: Workspace, texts: ReadonlyMap<string, string>): Promise<void> {
  const { dir } = workspace;
  const folder = new FolderRegistry(dir);
  const own = workspace.reopened(new Map());
  for (const file of filesIn(dir))
    if (own.textOf(file) !== texts.get(file)) renameSync(join(dir, file), join(dir, `${file}.old`));
  for (const [file, text] of texts) if (!existsSync(join(dir, file))) await folder.write(file, text);
}

async function moveAll(runtime: Runtime, written: string, replace: boolean): Promise<Moved> {
  const { workspace, store: from } = runtime;
  const { file: configFile, text: config } = workspace.configText();
  const document = parseSettings(config);
  document.set('store', written);
  const target = openWorkspace(workspace.dir, {
    variables: workspace.variables,
    texts: new Map([[configFile, writeSettings(document)]]),
  });
  const to = target.store;
  try {
    if (target.location === runtime.location) throw new RequestError('the workspace is in that store already');
    const names = await from.names();
    const present = await to.names();
    const same = new Set<string>();
    for (const name of present)
      if (names.includes(name) && (await hashOfStored(to, name)) === (await hashOfStored(from, name))) same.add(name);
    const others = present.filter((name) => !same.has(name));
    const texts = textsIn(workspace);
    const shared = await target.registry.sharedTexts();
    const otherFiles = [...shared.keys()].filter((file) => shared.get(file) !== texts.get(file));
    if (!replace && others.length + otherFiles.length)
      throw new RequestError(
        `that store holds "${others[0] ?? otherFiles[0]}", and this one does not, or not the same; it may be from before an earlier move. --replace deletes all there that differs`,
      );
    for (const name of others) await to.remove(name);
    const moved = { histories: names.length, polls: 0, unsent: 0 };
    for (const name of names) {
      if (!same.has(name))
        await to.withLock(name, 'poll', () => copyStored({ store: from, name }, { store: to, name }));
      const { polls, state } = await to.head(name);
      moved.polls += polls;
      moved.unsent += state?.outbox?.length ?? 0;
    }
    for (const name of await from.names())
      if ((await hashOfStored(from, name)) !== (await hashOfStored(to, name)))
        throw new WorkError(
          `"${name}" changed while it was copied, so the workspace stays where it was. Stop qss run, and move again with --replace`,
        );
    await writeToFolder(workspace, texts);
    await target.registry.replaceShared(texts);
    await new FolderRegistry(workspace.dir).write(configFile, writeSettings(document));
    return moved;
  } finally {
    await to.close();
  }
}

/** Moves the workspace. `written` is the new value of `store`, which may name a variable. The old store is left as it is. */
export function move(runtime: Runtime, written: string, replace = false): Promise<Moved> {
  return withNoDaemon(runtime.store, async () => {
    runtime.workspace.load();
    const { workspace, passedOver } = await runtime.registry.reload(runtime.workspace, false);
    for (const [name, fault] of passedOver) runtime.warn(`"${name}" moves as the workers ran it, since ${fault}`);
    return moveAll({ ...runtime, workspace }, written, replace);
  });
}
