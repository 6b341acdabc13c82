import { ChangeNode } from '../../evo/nodes.js';
import { type Atom, C, type Value } from '../../oem/value.js';
import { type EvoNode, labelOf } from './axes.js';

export interface Focus {
  readonly node: EvoNode;
  readonly position: number;
  readonly size: number;
}

/** What an expression gives: nodes, or values. */
export type Items = readonly (EvoNode | Atom)[];

const atoms = (value: Value | undefined): Atom[] => (value === undefined || value === C ? [] : [value]);

/** The atomic values of the items. Changes and complex versions have none, and are left out. */
export function atomsOf(items: Items): Atom[] {
  return items.flatMap((item) => {
    if (typeof item !== 'object' || item === null) return [item];
    return item instanceof ChangeNode ? [] : atoms(item.object.node.valueAt(item.at));
  });
}

const ofChange =
  (read: (change: ChangeNode) => Value | undefined) =>
  ({ node }: Focus): Items =>
    node instanceof ChangeNode ? atoms(read(node)) : [];

const onTexts =
  (test: (text: string, part: string) => boolean) =>
  (_: Focus, texts: Items, parts: Items): Items => [
    atomsOf(texts).some((text) => atomsOf(parts).some((part) => test(String(text), String(part)))),
  ];

const subjectOf = ({ details, object }: ChangeNode): typeof object.node => details.arc?.child ?? object.node;

const oldValue = (change: ChangeNode): Value | undefined =>
  change.details.arc && change.name !== 'remove' ? undefined : subjectOf(change).valueAt(change.since - 1);

const newValue = (change: ChangeNode): Value | undefined =>
  change.name === 'remove' ? undefined : subjectOf(change).valueAt(change.at);

interface EvopathFunction {
  readonly arity: number;
  readonly call: (focus: Focus, ...args: Items[]) => Items;
}

export const EVOPATH_FUNCTIONS: Readonly<Record<string, EvopathFunction>> = {
  position: { arity: 0, call: ({ position }) => [position] },
  last: { arity: 0, call: ({ size }) => [size] },
  name: { arity: 0, call: ({ node }) => [labelOf(node)] },
  id: { arity: 0, call: ({ node }) => [String(node.object.node.id)] },
  count: { arity: 1, call: (_, items) => [items.length] },
  contains: { arity: 2, call: onTexts((text, part) => text.includes(part)) },
  'starts-with': { arity: 2, call: onTexts((text, part) => text.startsWith(part)) },
  label: { arity: 0, call: ofChange(({ details, object }) => (details.arc ?? object.node.firstIncoming)?.label) },
  old: { arity: 0, call: ofChange(oldValue) },
  new: { arity: 0, call: ofChange(newValue) },
  origin: { arity: 0, call: ofChange(({ details }) => details.origin) },
};
