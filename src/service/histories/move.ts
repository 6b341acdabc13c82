// Copies a workspace into another store, checks the copy, and only then points the settings at it.
import { createHash } from 'node:crypto';
import { existsSync, renameSync } from 'node:fs';
import { join } from 'node:path';
import { parseSettings, writeSettings } from '../../config/secrets.js';
import { filesIn, type Workspace } from '../../config/workspace.js';
import { RequestError, WorkError } from '../../oem/errors.js';
import { encodeEntry } from '../../store/codec.js';
import type { Store } from '../../store/store.js';
import { openWorkspace } from '../open.js';
import type { Runtime } from '../runtime.js';
import { withNoDaemon } from '../scheduling/presence.js';
import type { State } from '../state.js';
import { FolderRegistry } from '../subscriptions/registry.js';
import { asChange, SharedRegistry } from '../subscriptions/shared-registry.js';
import { writeLog } from './writing.js';

export interface Moved {
  readonly histories: number;
  readonly polls: number;
  readonly unsent: number;
}

async function digestOf(store: Store<State>, name: string): Promise<string> {
  const { polls, lastPoll, state = {} } = await store.head(name);
  const hash = createHash('sha256').update(JSON.stringify([polls, lastPoll, state]));
  for (const entry of (await store.read(name)).entries) hash.update(JSON.stringify(encodeEntry(entry)));
  const shelf = store.blobs(name);
  for (const key of await shelf.keys()) hash.update(JSON.stringify([key, await shelf.get(key)]));
  return hash.digest('hex');
}

async function copy(from: Store<State>, to: Store<State>, name: string): Promise<void> {
  const { polls, state = {} } = await from.head(name);
  const [shelf, copies] = [from.blobs(name), to.blobs(name)];
  for (const key of await shelf.keys()) await copies.put(key, await shelf.get(key));
  await writeLog(to, name, (await from.read(name)).entries, () => state, { replace: true, polls });
}

function textsIn(workspace: Workspace): Map<string, string> {
  const files = workspace.names().map((name) => workspace.fileOf(name));
  return new Map(
    files.filter((file) => file.startsWith('subscriptions/')).map((file) => [file, workspace.textOf(file)]),
  );
}

async function moveSubscriptions(
  { workspace }: Runtime,
  { registry }: Runtime,
  texts: ReadonlyMap<string, string>,
  strangers: readonly string[],
): Promise<void> {
  const folder = new FolderRegistry(workspace.dir);
  const own = workspace.reopened(new Map());
  const changes = [...texts].map(([file, text]) => asChange(file, text));
  // The folder first becomes what the workers saw. What they had deleted or replaced is set aside.
  for (const file of filesIn(workspace.dir))
    if (own.textOf(file) !== texts.get(file)) renameSync(join(workspace.dir, file), join(workspace.dir, `${file}.old`));
  for (const { file, text } of changes) if (!existsSync(join(workspace.dir, file))) await folder.write(file, text);
  if (!(registry instanceof SharedRegistry)) return;
  await registry.files.write([
    ...changes,
    ...strangers.filter((file) => !texts.has(file)).map((file) => asChange(file, undefined)),
  ]);
  await registry.files.markSeen(changes);
}

async function moveAll(runtime: Runtime, written: string, replace: boolean): Promise<Moved> {
  const { workspace, store: from } = runtime;
  const [configFile, config] = [...workspace.textsOf(undefined)][0]!;
  const document = parseSettings(config);
  document.set('store', written);
  const target = openWorkspace(workspace.dir, {
    variables: workspace.options.variables,
    texts: new Map([[configFile, writeSettings(document)]]),
  });
  const to = target.store;
  try {
    if (target.location === runtime.location) throw new RequestError('the workspace is in that store already');
    const [names, present] = [await from.names(), await to.names()];
    const same = new Set<string>();
    for (const name of present)
      if (names.includes(name) && (await digestOf(to, name)) === (await digestOf(from, name))) same.add(name);
    const others = present.filter((name) => !same.has(name));
    const texts = textsIn(workspace);
    const shared = target.registry instanceof SharedRegistry ? await target.registry.files.all() : [];
    const strangers = [...shared].flatMap(([file, { text }]) =>
      text === undefined || text === texts.get(file) ? [] : file,
    );
    if (!replace && others.length + strangers.length)
      throw new RequestError(
        `that store holds "${others[0] ?? strangers[0]}", and this one does not, or not the same; it may be from before an earlier move. --replace deletes all there that differs`,
      );
    for (const name of others) await to.remove(name);
    const moved = { histories: names.length, polls: 0, unsent: 0 };
    for (const name of names) {
      if (!same.has(name)) await to.withLock(name, 'poll', () => copy(from, to, name));
      const { polls, state } = await to.head(name);
      moved.polls += polls;
      moved.unsent += state?.outbox?.length ?? 0;
    }
    for (const name of await from.names())
      if ((await digestOf(from, name)) !== (await digestOf(to, name)))
        throw new WorkError(
          `"${name}" changed while it was copied, so the workspace stays where it was. Stop qss run, and move again with --replace`,
        );
    await moveSubscriptions(runtime, target, texts, strangers);
    await new FolderRegistry(workspace.dir).write(configFile, writeSettings(document));
    return moved;
  } finally {
    await to.close();
  }
}

/** `written` is the new value of `store`, which may name a variable. The old store is left as it is. */
export function move(runtime: Runtime, written: string, replace = false): Promise<Moved> {
  return withNoDaemon(runtime, async () => {
    runtime.workspace.load();
    const { workspace, passedOver } = await runtime.registry.inForce(runtime.workspace, false);
    for (const [name, fault] of passedOver) runtime.warn(`"${name}" moves as the workers ran it, since ${fault}`);
    return moveAll({ ...runtime, workspace }, written, replace);
  });
}
