// Keeps a change of the settings from firing filters, while the source's own changes in the same poll still do.
import type { Mask } from '../../diff/ignore.js';
import type { Doem } from '../../doem/doem.js';
import { arcsTo } from '../../doem/location.js';
import type { DoemNode } from '../../doem/node.js';
import { type ChangeSet, isNodeOperation, type Operation } from '../../oem/change.js';
import type { Oid } from '../../oem/graph.js';
import { sameValue } from '../../oem/value.js';
import type { Span } from '../state.js';
import type { ExtractionChange } from './extraction-change.js';
import type { ComparableVersions } from './query-change.js';

export interface SettingsChange {
  /** Set if `ignore` has changed: all that it hid at the last poll, or hides now. */
  readonly mask?: Mask | undefined;
  readonly extraction?: ExtractionChange | undefined;
  /** Set if `poll` has changed. */
  readonly versions?: ComparableVersions | undefined;
}

export interface Split {
  readonly bySettings: ChangeSet;
  readonly bySource: ChangeSet;
}

/** The dotted path of an object. The labels of facets are contexts, which `ignore` does not name. */
export function labelsTo(node: DoemNode, root: DoemNode): string[] {
  return arcsTo(node, root).flatMap(({ parent, label }) => (parent.shape === 'facets' ? [] : [label]));
}

/** `revealed` holds the new objects whose layouts go with the operations `bySettings`. */
function divide(changeSet: ChangeSet, bySettings: ReadonlySet<Operation>, revealed: ReadonlySet<Oid>): Split {
  const { at, ops, layouts } = changeSet;
  const shapes = (ofRevealed: boolean): ChangeSet['layouts'] =>
    layouts.filter(([id]) => revealed.has(id) === ofRevealed).map(([id, shape]) => [id, shape]);
  return {
    bySettings: { at: at - 1, ops: [...bySettings], layouts: shapes(true) },
    bySource: { ...changeSet, ops: ops.filter((op) => !bySettings.has(op)), layouts: shapes(false) },
  };
}

/** Where in a change set the operations of `bySettings` stand. That is enough to make the split again. */
export function positionsBySettings({ ops }: ChangeSet, { bySettings }: Split): Span[] {
  const wanted = new Set(bySettings.ops);
  const spans: [number, number][] = [];
  for (const [position, op] of ops.entries()) {
    if (!wanted.has(op)) continue;
    const latest = spans.at(-1);
    if (latest?.[1] === position - 1) latest[1] = position;
    else spans.push([position, position]);
  }
  return spans;
}

/** Makes the split of a stored change set again, from its `positionsBySettings`. */
export function splitByPositions(changeSet: ChangeSet, positions: readonly Span[]): Split {
  const bySettings = positions.flatMap(([first, last]) => changeSet.ops.slice(first, last + 1));
  const revealed = bySettings.flatMap((op) => (op[0] === 'creNode' ? [op[1]] : []));
  return divide(changeSet, new Set(bySettings), new Set(revealed));
}

/**
 * Splits a change set in two: what only the change of the settings brought about, dated a millisecond earlier, and the
 * source's own changes. Filters that run after both see the first as past.
 */
export function splitBySettings(doem: Doem, changeSet: ChangeSet, { mask, extraction }: SettingsChange): Split {
  const { ops } = changeSet;
  const created = new Map(ops.flatMap((op) => (op[0] === 'creNode' ? [[op[1], op[2]] as const] : [])));
  /** The new objects that were there before too, though the settings hid them. */
  const revealed = new Set<Oid>();
  const isBySettings = (op: Operation): boolean => {
    const node = doem.node(op[1]);
    if (!node) return revealed.has(op[1]);
    if (extraction?.explains(op)) return true;
    if (!mask) return false;
    const labels = labelsTo(node, doem.root);
    if (isNodeOperation(op)) {
      const path = labels.join('.');
      return sameValue(mask.value(node.value, path), mask.value(op[2], path));
    }
    const path = [...labels, op[2]].join('.');
    const value = created.get(op[3]) ?? doem.node(op[3])?.value ?? null;
    return mask.hides(path) || (value !== '' && mask.value(value, path) === '');
  };
  // One pass finds all, since a diff lists the arc to a new object before the arcs from it.
  for (const op of ops) if (op[0] === 'addArc' && created.has(op[3]) && isBySettings(op)) revealed.add(op[3]);
  return divide(changeSet, new Set(ops.filter(isBySettings)), revealed);
}
