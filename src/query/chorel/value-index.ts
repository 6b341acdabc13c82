// An index from values to the fields that have ever held them. It is made when a query first needs it, and then follows
// the history, so a filter that looks back pays for the changes of each poll and not for the whole past.
import type { Doem } from '../../doem/doem.js';
import { type DoemArc, type DoemNode, NONE } from '../../doem/node.js';
import { TEXT } from '../../oem/graph.js';
import { type Atom, C, type Value } from '../../oem/value.js';
import type { Range } from '../algebra.js';
import type { Bindings } from '../bindings.js';
import { hashKey } from '../compare.js';
import { scalarOf } from '../datum.js';
import type { CompiledJoin } from '../hash-join.js';
import type { Join } from '../joins.js';
import type { Label } from '../paths.js';
import { arcsAbove } from './arcs-above.js';
import type { ChorelMatch } from './match.js';
import type { Pattern } from './pattern.js';

/** The fields with one label, by the hash keys of their values. */
class ValueIndex {
  /** Any value in the index. */
  sample: Atom | undefined;
  private readonly buckets = new Map<unknown, Set<DoemNode>>();
  /** How many entries of the index on annotations have been taken in. */
  private indexed: number;

  constructor(
    private readonly doem: Doem,
    private readonly label: string,
  ) {
    for (const node of doem.allNodes()) {
      this.add(node, node.value);
      for (const { old } of node.updates ?? NONE) this.add(node, old);
    }
    this.indexed = doem.annotated.length;
  }

  fieldsWith(key: unknown): ReadonlySet<DoemNode> | undefined {
    const { annotated } = this.doem;
    for (const { at, upd, add } of annotated.slice(this.indexed))
      for (const node of [...upd, ...add.map(({ child }) => child)]) this.add(node, node.valueAt(at));
    this.indexed = annotated.length;
    return this.buckets.get(key);
  }

  private add(node: DoemNode, value: Value): void {
    const arc = node.firstIncoming;
    // An element compares as its text.
    const field = arc?.label === TEXT && this.label !== TEXT ? arc.parent : node;
    if (value === C || field.firstIncoming?.label !== this.label) return;
    const key = hashKey(value);
    this.buckets.set(key, (this.buckets.get(key) ?? new Set()).add(field));
    this.sample ??= value;
  }
}

const indexes = new WeakMap<Doem, Map<string, ValueIndex>>();

function valueIndexOf(doem: Doem, label: string): ValueIndex {
  const byLabel = indexes.get(doem) ?? new Map<string, ValueIndex>();
  const index = byLabel.get(label) ?? new ValueIndex(doem, label);
  indexes.set(doem, byLabel.set(label, index));
  return index;
}

/** A join whose key is a field, which plain labels lead to from the range. */
export interface ValueJoin {
  readonly join: Join<Pattern>;
  /** The field's label. */
  readonly label: string;
  /** How many arcs lead to the field, the range's own among them. */
  readonly depth: number;
}

/** The joins of a range that the index on values can serve. */
export function valueJoins(range: Range<Pattern>, joins: readonly Join<Pattern>[]): ValueJoin[] {
  if (range.kind !== 'path' || range.step.kind !== 'arc') return [];
  return joins.flatMap((join) => {
    // A constant is looked for once, which a scan does as well, unless the step is taken again for each time of an <at>.
    if (join.isConstant && join.isStable) return [];
    const { ranges, value } = join.key;
    const labels: Label[] = [];
    let end = range.from;
    for (const each of [range, ...ranges]) {
      if (each.kind !== 'path' || each.from !== end || !('annotation' in each.step)) return [];
      if (each.step.kind === 'arc') labels.push(each.step.label);
      end = each.to;
    }
    const last = labels.at(-1);
    return value.kind === 'slot' && value.slot === end && last && !last.wildcard
      ? [{ join, label: last.name, depth: labels.length }]
      : [];
  });
}

export interface CompiledValueJoin extends Pick<CompiledJoin, 'probes' | 'missed'> {
  readonly label: string;
}

/** Finds the arcs that lead towards the fields which may meet a range's joins. It serves one run of a query. */
export class ValueLookup {
  private readonly towards = new Map<ReadonlySet<DoemNode>, Map<DoemNode, DoemArc[]>>();

  constructor(
    private readonly joins: readonly CompiledValueJoin[],
    /** With more fields than this, another of the range's joins may do better. */
    private readonly most: number,
  ) {}

  /** The arcs of `start` to follow. Returns undefined if they are too many, or if a probe is an object with fields. */
  arcsOf({ node, subject: { doem } }: ChorelMatch, bindings: Bindings): readonly DoemArc[] | undefined {
    let fewest: ReadonlySet<DoemNode>[] | undefined;
    const sizeOf = (buckets: readonly ReadonlySet<DoemNode>[]): number =>
      buckets.reduce((sum, { size }) => sum + size, 0);
    for (const { label, probes, missed } of this.joins) {
      const values = probes(bindings);
      if (values.some((value) => scalarOf(value) === undefined)) continue;
      const index = valueIndexOf(doem, label);
      const buckets = values.flatMap((value) => index.fieldsWith(hashKey(value)) ?? []);
      if (!buckets.length && values[0] !== undefined && index.sample !== undefined) missed?.(index.sample, values[0]);
      if (!fewest || sizeOf(buckets) < sizeOf(fewest)) fewest = buckets;
    }
    if (!fewest || sizeOf(fewest) > this.most) return undefined;
    const [only, another] = fewest;
    if (!only) return NONE;
    if (another) return arcsAbove(new Set(fewest.flatMap((bucket) => [...bucket]))).get(node) ?? NONE;
    const towards = this.towards.get(only) ?? arcsAbove(new Set(only));
    this.towards.set(only, towards);
    return towards.get(node) ?? NONE;
  }
}
