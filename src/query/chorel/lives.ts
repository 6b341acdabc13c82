// A record that returns is a new object. The objects that had its key before are its earlier lives.
import { fieldOfNode, type KeyField, keyOf } from '../../diff/key.js';
import { arcsTo } from '../../doem/location.js';
import { type DoemArc, type DoemNode, NONE } from '../../doem/node.js';
import { lastSeen } from '../../doem/snapshot.js';
import { toDocument } from '../../oem/document.js';
import { holdsList } from '../../oem/graph.js';
import { formatJson } from '../../oem/json.js';
import { appendTo } from '../../oem/multimap.js';
import { nameOf } from '../../oem/naming.js';
import { START, type Time } from '../../oem/time.js';
import { C } from '../../oem/value.js';
import type { ChorelDatabase } from './match.js';

/** The objects that an object once held under one label, by their keys. It is extended as more arcs are removed. */
interface FormerMembers {
  /** The key's fields, as JSON. An index that was made for other fields is of no use. */
  readonly fields: string;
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

/** A record's key: by the subscription's fields, else its most id-like field, else all that it holds. */
function keyByRule(node: DoemNode, { isListed, fields }: KeyRule): string {
  if (!isListed) return '';
  const key = fields?.length ? keyOf(node, fields, fieldOfNode) : nameOf(node);
  return key === undefined ? `= ${formatJson(toDocument(node))}` : `key ${key}`;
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
  const fields = JSON.stringify([rule.isListed, rule.fields]);
  let index = byLabel.get(rule.label);
  if (index?.fields !== fields) {
    index = { fields, byKey: new Map(), indexed: 0 };
    byLabel.set(rule.label, index);
  }
  for (const { label, child } of arcs.slice(index.indexed))
    if (label === rule.label) appendTo(index.byKey, keyByRule(child, rule), child);
  index.indexed = arcs.length;
  return index.byKey.get(key) ?? NONE;
}

const birthOf = (node: DoemNode): Time => node.created ?? START;

export function byBirth(a: DoemNode, b: DoemNode): number {
  return birthOf(a) === birthOf(b) ? 0 : birthOf(a) - birthOf(b);
}

/**
 * An object's earlier lives and the object itself, oldest first. An earlier life had the same label and key, in a life of
 * the same holder, and was gone when this one began.
 */
export function livesOf(object: DoemNode, { doem, keyFields }: ChorelDatabase): DoemNode[] {
  const labels: string[] = [];
  let lives = [doem.root];
  for (const { parent, label, child } of arcsTo(object, doem.root)) {
    labels.push(label);
    const fields = keyFields?.(labels.join('.'));
    const isListed =
      Boolean(fields?.length) ||
      holdsList(parent.shape, label) ||
      (child.value === C && doem.vocabulary.lists.has(label));
    const rule = { label, isListed, fields };
    const key = keyByRule(child, rule);
    const candidates = lives.flatMap((holder) => [
      ...membersWithKey(formerMembers, holder, holder.everRemoved ?? NONE, rule, key),
      ...(holder === parent ? NONE : membersWithKey(lastMembers, holder, holder.arcs, rule, key)),
    ]);
    const earlier = [...new Set(candidates)].filter(
      (other) => other !== child && lastSeen(other, doem.root) < birthOf(child),
    );
    lives = [...earlier.sort(byBirth), child];
  }
  return lives.at(-1) === object ? lives : [object];
}
