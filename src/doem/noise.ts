import { ITEM, TEXT } from '../oem/graph.js';
import { C } from '../oem/value.js';
import type { Doem } from './doem.js';
import { arcsTo } from './location.js';
import type { DoemNode } from './node.js';

/** How many of the latest polls are looked at. */
export const RECENT_POLLS = 20;
/** With fewer polls than this, no field is reported. */
const FEWEST_POLLS = 3;
const NEARLY_ALL = 0.8;

export interface NoisyField {
  readonly path: string;
  readonly changed: number;
  readonly polls: number;
}

/** The fields that changed at nearly every one of the latest polls. */
export function noisyFields(doem: Doem): NoisyField[] {
  // The first poll is skipped, because it only creates objects.
  const times = doem.times.slice(1).slice(-RECENT_POLLS);
  const [since] = times;
  if (since === undefined || times.length < FEWEST_POLLS) return [];
  const pathOf = (node: DoemNode): string =>
    arcsTo(node, doem.root)
      .flatMap(({ parent, label }) => (parent.shape === 'facets' || label === TEXT ? [] : [label]))
      .join('.');
  const polls = new Map<string, number>();
  for (const { at, upd, add, rem } of doem.annotated.filter((annotated) => annotated.at >= since)) {
    // An atomic member of a list, such as a line or a tag, is never updated: it is removed and another is added.
    const atoms = (arcs: typeof add): string[] =>
      arcs.filter(({ parent, child }) => child.value !== C && parent.created !== at).map(({ child }) => pathOf(child));
    const lost = new Set(atoms(rem));
    for (const path of new Set([...upd.map(pathOf), ...atoms(add).filter((gained) => lost.has(gained))]))
      polls.set(path, (polls.get(path) ?? 0) + 1);
  }
  return [...polls]
    .filter(([path, changed]) => changed >= NEARLY_ALL * times.length && path !== '' && path !== ITEM)
    .map(([path, changed]) => ({ path, changed, polls: times.length }));
}
