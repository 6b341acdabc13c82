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

/** The values of the items that have one. */
export function valuesOf(items: Items): Atom[] {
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
    valuesOf(texts).some((text) => valuesOf(parts).some((part) => test(String(text), String(part)))),
  ];

const subjectOf = ({ details, object }: ChangeNode): typeof object.node => details.arc?.child ?? object.node;

export const FUNCTIONS: Readonly<Record<string, readonly [arity: number, (focus: Focus, ...args: Items[]) => Items]>> =
  {
    position: [0, ({ position }) => [position]],
    last: [0, ({ size }) => [size]],
    name: [0, ({ node }) => [labelOf(node)]],
    id: [0, ({ node }) => [String(node.object.node.id)]],
    count: [1, (_, items) => [items.length]],
    contains: [2, onTexts((text, part) => text.includes(part))],
    'starts-with': [2, onTexts((text, part) => text.startsWith(part))],
    label: [0, ofChange(({ details, object }) => (details.arc ?? object.node.firstIncoming)?.label)],
    old: [
      0,
      ofChange((change) =>
        change.details.arc && change.name !== 'remove' ? undefined : subjectOf(change).valueAt(change.since - 1),
      ),
    ],
    new: [0, ofChange((change) => (change.name === 'remove' ? undefined : subjectOf(change).valueAt(change.at)))],
    origin: [0, ofChange(({ details }) => details.origin)],
  };
