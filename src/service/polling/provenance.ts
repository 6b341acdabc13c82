// Which of a poll's new objects were taken from another subscription, and from which of its objects.
import type { Doem } from '../../doem/doem.js';
import { fold } from '../../doem/log.js';
import type { DoemNode } from '../../doem/node.js';
import type { ChangeSet } from '../../oem/change.js';
import { groupByLabel, ITEM, type Oid } from '../../oem/graph.js';
import { sameValue } from '../../oem/value.js';
import type { Trace } from '../../query/chorel/polling.js';
import type { FetchedPart } from '../../sources/parts.js';
import type { Runtime } from '../runtime.js';

/** A place in what was fetched, as far as it lies in other subscriptions. */
interface Place {
  /** `NAME#OID`, with the object. */
  readonly origin?: readonly [name: string, node: DoemNode];
  within(label: string): readonly (Place | undefined)[];
}

function placeOf(name: string, node: DoemNode): Place {
  return { origin: [name, node], within: (label) => node.labelled(label).map(({ child }) => placeOf(name, child)) };
}

/** The fetched document's root. A mediator puts the members of a list directly under the source's name. */
export async function fetchedPlace({ store }: Runtime, parts: readonly FetchedPart[]): Promise<Place | undefined> {
  const inputs = new Map<string | undefined, Place>();
  for (const {
    name,
    source: { subscription },
    bodies,
  } of parts) {
    const asOf = bodies[0]?.asOf;
    if (subscription === undefined || asOf === undefined) continue;
    inputs.set(
      name,
      placeOf(subscription, fold(await store.read(subscription, ([first]) => first! <= asOf), asOf).root),
    );
  }
  if (!inputs.size || inputs.has(undefined)) return inputs.get(undefined);
  return {
    within: (label) =>
      inputs.get(label)?.origin![1].shape === 'list' ? inputs.get(label)!.within(ITEM) : [inputs.get(label)],
  };
}

/** Walks the new snapshot beside the places that its parts came from. `trace` is that of the polling query, if there is one. */
export function copiesIn(doem: Doem, at: number, fetched: Place, trace: Trace | undefined): Pick<ChangeSet, 'copies'> {
  const places = new Map<DoemNode, Map<DoemNode, Place | undefined>>();
  const placeFor = (node: DoemNode): Place | undefined => {
    if (!node.firstIncoming) return fetched;
    const { parent, label } = node.firstIncoming;
    if (!places.has(parent)) places.set(parent, new Map());
    const known = places.get(parent)!;
    if (!known.has(node)) {
      const members = placeFor(parent)?.within(label) ?? [];
      parent.labelled(label).forEach(({ child }, i) => known.set(child, members[i]));
    }
    return known.get(node);
  };
  const traced = (part: Trace | undefined): Place | undefined =>
    part instanceof Map ? { within: (label) => part.get(label)?.map(traced) ?? [] } : part && placeFor(part);

  const copies: [Oid, string][] = [];
  const open: [DoemNode, Place | undefined][] = [[doem.root, trace ? traced(trace) : fetched]];
  for (const [node, place] of open) {
    const [name, origin] = place?.origin ?? [];
    if (origin && node.created === at) {
      if (sameValue(origin.value, node.value)) copies.push([node.id, `${name}#${origin.id}`]);
    } else if (place)
      for (const [label, arcs] of groupByLabel(node.arcs)) {
        const members = place.within(label);
        // Where `ignore` has dropped some, it is unknown which is which.
        if (members.length === arcs.length) arcs.forEach(({ child }, i) => open.push([child, members[i]]));
      }
  }
  return copies.length ? { copies } : {};
}
