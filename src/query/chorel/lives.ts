// A record that returns is a new object. The objects that had its key before are its earlier lives.
import { fieldOf, fieldOfNode, type KeyField, keyOf } from '../../diff/key.js';
import { arcsTo } from '../../doem/location.js';
import { type DoemArc, type DoemNode, NONE } from '../../doem/node.js';
import { lastSeen, snapshotAt } from '../../doem/snapshot.js';
import { toDocument } from '../../oem/document.js';
import { holdsList, type OemNode, valueOf } from '../../oem/graph.js';
import { formatJson } from '../../oem/json.js';
import { appendTo } from '../../oem/multimap.js';
import { idLikeness, IdLikeness, nameOf } from '../../oem/naming.js';
import { START, type Time } from '../../oem/time.js';
import { C } from '../../oem/value.js';
import { readingOf } from '../reading.js';
import type { ChorelDatabase } from './match.js';

/** The objects that an object once held under one label, by their keys. It is extended as more arcs are removed. */
interface FormerMembers {
  /** The `KeyRule`, as JSON. An index that was made by another rule is of no use. */
  readonly rule: string;
  readonly byKey: Map<string, DoemNode[]>;
  /** How many of the holder's removed arcs the index has. */
  indexed: number;
}

const formerMembers = new WeakMap<DoemNode, Map<string, FormerMembers>>();
/** The same for the arcs that an object still had when it was itself removed. They never change. */
const lastMembers = new WeakMap<DoemNode, Map<string, FormerMembers>>();

/** What tells apart the objects under one label. */
interface KeyRule {
  readonly label: string;
  /** The objects are members of a list. Otherwise each is the same field, and the label is all its key. */
  readonly isListed: boolean;
  readonly fields: readonly KeyField[] | undefined;
}

const contentOf = (node: OemNode): string => formatJson(toDocument(node));

/** What a record with no key goes by: its most id-like field, or else its first field, if that is a plain text. */
function nameOrLead(record: OemNode): ReturnType<typeof nameOf> {
  const [first] = record.arcs;
  const lead = first && valueOf(first.child);
  return nameOf(record) ?? (typeof lead === 'string' && readingOf(lead).kind === 'plain' ? lead : undefined);
}

/** A record's key: by the subscription's fields, else its name, else all that it holds. */
function keyByRule(node: OemNode, { isListed, fields }: KeyRule): string {
  if (!isListed) return '';
  const key = fields?.length ? keyOf(node, fields, fieldOfNode) : nameOrLead(node);
  return key === undefined ? `= ${contentOf(node)}` : `key ${key}`;
}

/** Every key that a record has had. Where no key is declared, a record stays the same when its name is edited. */
function keysEver(node: DoemNode, rule: KeyRule): Set<string> {
  const isOfKey = (label: string): boolean =>
    rule.fields?.length ? rule.fields.some((field) => fieldOf(field) === label) : idLikeness(label) < IdLikeness.None;
  const edits = node.arcs.flatMap(({ label, child }) => (child.updates && isOfKey(label) ? child.updates : []));
  return new Set([node, ...edits.map(({ at }) => snapshotAt(node, at - 1))].map((version) => keyByRule(version, rule)));
}

/** The key is the array of arcs, which a change replaces. */
const distinctNames = new WeakMap<readonly DoemArc[], boolean>();

function hasDistinctNames(members: readonly DoemArc[]): boolean {
  const known = distinctNames.get(members);
  if (known !== undefined) return known;
  const names = members.flatMap(({ child }) => nameOrLead(child) ?? []);
  // A lone record does not show that its leading text differs from record to record.
  const isProven = members.length > 1 || members.every(({ child }) => nameOf(child) !== undefined);
  const areDistinct = isProven && new Set(names).size === names.length;
  distinctNames.set(members, areDistinct);
  return areDistinct;
}

function membersWithKey(
  indexes: typeof formerMembers,
  holder: DoemNode,
  arcs: readonly DoemArc[],
  rule: KeyRule,
  key: string,
): readonly DoemNode[] {
  if (!arcs.length) return NONE;
  const byLabel = indexes.get(holder) ?? new Map<string, FormerMembers>();
  indexes.set(holder, byLabel);
  const written = JSON.stringify(rule);
  let index = byLabel.get(rule.label);
  if (index?.rule !== written) {
    index = { rule: written, byKey: new Map(), indexed: 0 };
    byLabel.set(rule.label, index);
  }
  for (const { label, child } of arcs.slice(index.indexed))
    for (const each of label === rule.label ? keysEver(child, rule) : []) appendTo(index.byKey, each, child);
  index.indexed = arcs.length;
  return index.byKey.get(key) ?? NONE;
}

const birthOf = (node: DoemNode): Time => node.created ?? START;

function byBirth(a: DoemNode, b: DoemNode): number {
  return birthOf(a) === birthOf(b) ? 0 : birthOf(a) - birthOf(b);
}

/**
 * An object's earlier lives and the object itself, oldest first. An earlier life had the same label and key, in a life of
 * the same holder, and was gone when this one began.
 *
 * By `place`, the only member of a list within a record also follows those before it, if it has no name of its own. That
 * is how the price in `offers: [{price: 5}]` has a past.
 */
export function livesOf(
  object: DoemNode,
  { doem, keyFields }: ChorelDatabase,
  by: 'key' | 'place' = 'key',
): DoemNode[] {
  const labels: string[] = [];
  let lives = [doem.root];
  let isWithinRecord = false;
  for (const { parent, label, child } of arcsTo(object, doem.root)) {
    labels.push(label);
    const fields = keyFields?.(labels.join('.'));
    const isListed =
      Boolean(fields?.length) ||
      holdsList(parent.shape, label) ||
      (child.value === C && doem.vocabulary.lists.has(label));
    const isOnlyOne =
      by === 'place' && isWithinRecord && parent.labelled(label).length === 1 && nameOf(child) === undefined;
    isWithinRecord ||= isListed;
    const rule = { label, isListed: isListed && !isOnlyOne, fields };
    const key = keyByRule(child, rule);
    const candidates = lives.flatMap((holder) => [
      ...membersWithKey(formerMembers, holder, holder.everRemoved ?? NONE, rule, key),
      ...(holder === parent ? NONE : membersWithKey(lastMembers, holder, holder.arcs, rule, key)),
    ]);
    const earlier = [...new Set(candidates)].filter(
      (other) => other !== child && lastSeen(other, doem.root) < birthOf(child),
    );
    // Where two members have the same name, a name is no key, and only the same content makes the same record.
    const needsContent =
      earlier.length > 0 && rule.isListed && !fields?.length && !hasDistinctNames(parent.labelled(label));
    const same = needsContent ? earlier.filter((other) => contentOf(other) === contentOf(child)) : earlier;
    lives = [...same.sort(byBirth), child];
  }
  return lives.at(-1) === object ? lives : [object];
}
