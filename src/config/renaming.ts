// What a subscription's new name changes in the settings: its own file, and every file that names it.
import { isMap, isScalar, isSeq, type YAMLMap } from 'yaml';
import { withLayoutKept } from './layout.js';
import { parseSettings, writeSettings } from './secrets.js';
import type { Workspace } from './workspace.js';

/** The settings that hold queries, in which a subscription's name is the root. */
const QUERY_KEYS = ['poll', 'filters', 'changes'];

const mapsIn = (nodes: readonly unknown[]): YAMLMap[] => nodes.filter((node) => isMap(node));

function replaceIn(map: YAMLMap, key: string, from: string, to: string): void {
  const node = map.get(key, true);
  if (isScalar(node) && node.value === from) node.value = to;
}

function renameReferences(settings: YAMLMap, from: string, to: string): void {
  replaceIn(settings, 'history', from, to);
  for (const source of mapsIn([settings.get('source')])) {
    const parts = mapsIn([source.get('sources')]).flatMap(({ items }) => items.map(({ value }) => value));
    for (const part of mapsIn([source, ...parts])) replaceIn(part, 'subscription', from, to);
  }
}

/** Whether the queries of a subscription, or of its followers, may start at its name. */
function isNamedInQueries(workspace: Workspace, name: string, word: string): boolean {
  const pattern = new RegExp(String.raw`(?<![\w-])${word}(?![\w-])`);
  return [name, ...workspace.followerNamesOf(name), ...workspace.followerNamesOf(word)].some((each) =>
    QUERY_KEYS.some((key) => pattern.test(JSON.stringify(workspace.writtenOf(each, key) ?? '').replace(/\\\w/g, ' '))),
  );
}

/**
 * The new texts of the files that change, by their present paths. `own` is the name that the subscription's settings now
 * stand under, which is `to` if the user has renamed the file already.
 */
export function renamedTexts(workspace: Workspace, own: string, from: string, to: string): Map<string, string> {
  const keepsName = isNamedInQueries(workspace, own, from);
  const ownFile = workspace.fileOf(own);
  const texts = new Map<string, string>();
  for (const file of new Set(workspace.names().map((name) => workspace.fileOf(name)))) {
    const text = workspace.textOf(file).replace(/\r\n?/g, '\n');
    if (file !== ownFile && !text.includes(from)) continue;
    const document = parseSettings(text);
    if (document.errors.length) continue;
    const before = writeSettings(document);
    const listed = document.get('subscriptions');
    const isConfig = !file.startsWith('subscriptions/');
    for (const settings of mapsIn(isConfig ? (isSeq(listed) ? listed.items : []) : [document.contents])) {
      renameReferences(settings, from, to);
      if (file !== ownFile || (isConfig && settings.get('name') !== own)) continue;
      replaceIn(settings, 'name', from, to);
      const earlier = [workspace.writtenOf(own, 'formerly') ?? []]
        .flat()
        .filter((name) => name !== from && name !== to);
      if (keepsName) settings.set('formerly', earlier.length ? document.createNode([...earlier, from]) : from);
    }
    const after = writeSettings(document);
    if (after !== before) texts.set(file, withLayoutKept(text, before, after));
  }
  return texts;
}
