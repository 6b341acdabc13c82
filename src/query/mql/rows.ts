import { intersect, meets, period } from '../../moem/context.js';
import { rewind } from '../../oem/arrangement.js';
import { holdsList } from '../../oem/graph.js';
import { formatJson } from '../../oem/json.js';
import { Construct, type Datum, isList, printDatum } from '../datum.js';
import { MqlMatch } from './match.js';

function matchesIn(datum: Datum): MqlMatch[] {
  if (isList(datum)) return datum.flatMap(matchesIn);
  if (datum instanceof Construct) return datum.fields.flatMap(([, value]) => matchesIn(value));
  return datum instanceof MqlMatch ? [datum] : [];
}

/**
 * A set of rows, in which rows with the same objects and contexts count as one. If several paths lead to the same row,
 * the row of the path that held last is kept.
 */
export class RowSet<T extends Datum> {
  private readonly rows = new Map<string, T>();
  private readonly numbers = new Map<object, number>();

  get size(): number {
    return this.rows.size;
  }

  add(row: T): void {
    const key = formatJson(this.identify(row));
    const earlier = this.rows.get(key);
    const recency = (each: Datum): number => matchesIn(each).reduce((sum, match) => sum + match.lastHeld() / 1024, 0);
    if (earlier === undefined || recency(row) > recency(earlier)) this.rows.set(key, row);
  }

  values(): T[] {
    return [...this.rows.values()];
  }

  private identify(datum: Datum): unknown {
    if (isList(datum)) return datum.map((member) => this.identify(member));
    if (datum instanceof Construct)
      return { fields: datum.fields.map(([label, value]) => [label, this.identify(value)]) };
    if (!(datum instanceof MqlMatch)) return printDatum(datum);
    if (!this.numbers.has(datum.identity)) this.numbers.set(datum.identity, this.numbers.size);
    return { object: this.numbers.get(datum.identity), worlds: datum.worlds };
  }
}

/**
 * What a selected path of plain labels gives: null, one facet or a list, as the source had it at the last time that the
 * path's start held. So `P.price` is the price that P prints with, not every price that it has had.
 */
export function selectedPath(start: MqlMatch, labels: readonly string[]): Datum {
  const { moem } = start;
  const time = start.lastHeld();
  const worlds = intersect(start.held(), period(time, time));
  const progress = { ...start.progress, trail: { context: () => worlds, before: undefined } };
  const facetsOf = ({ entity, edge, label }: Pick<MqlMatch, 'entity' | 'edge' | 'label'>): MqlMatch[] =>
    (edge
      ? [edge]
      : moem.coverage.contextEdges(entity, [time, time]).filter(({ explicit }) => meets(explicit, worlds))
    ).map((each) => new MqlMatch(moem, entity, each, label, progress));
  let found = facetsOf(start);
  let listed = false;
  for (const label of labels) {
    found = found.flatMap(({ edge }) => {
      const { object } = edge!.facet;
      const { arcs, shape } = rewind(object, object.rearrangements, time);
      listed ||= holdsList(shape, label);
      return arcs.flatMap((arc) =>
        arc.label === label ? facetsOf({ entity: arc.child, edge: undefined, label }) : [],
      );
    });
  }
  return listed || found.length > 1 ? found : (found[0] ?? null);
}
