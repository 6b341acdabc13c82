// Finds which of a poll's new objects were copied from another subscription, and from which of its objects.
import type { Doem } from '../../doem/doem.js';
import type { DoemNode } from '../../doem/node.js';
import type { ChangeSet } from '../../oem/change.js';
import { groupByLabel, ITEM, type Oid } from '../../oem/graph.js';
import type { Time } from '../../oem/time.js';
import { sameValue } from '../../oem/value.js';
import type { Trace } from '../../query/chorel/polling.js';
import type { FetchedPart } from '../../sources/parts.js';
import type { PollHistory } from './inputs.js';

/** A position in the fetched document, with the objects of other subscriptions that lie at it or below it. */
export interface InputCursor {
  readonly origin?: { readonly subscription: string; readonly node: DoemNode };
  children(label: string): readonly (InputCursor | undefined)[];
}

function cursorAt(subscription: string, node: DoemNode): InputCursor {
  return {
    origin: { subscription, node },
    children: (label) => node.labelled(label).map(({ child }) => cursorAt(subscription, child)),
  };
}

/** A cursor at the root of the fetched document. Returns undefined if no part of it is another subscription. */
export async function readInputs(
  history: PollHistory,
  parts: readonly FetchedPart[],
): Promise<InputCursor | undefined> {
  const byName = new Map<string | undefined, InputCursor>();
  for (const { name, source, bodies } of parts) {
    const [{ asOf }] = bodies;
    if (source.subscription === undefined || asOf === undefined) continue;
    byName.set(name, cursorAt(source.subscription, await history.readInput(source.subscription, asOf)));
  }
  // Only a mediator's parts have names.
  if (!byName.size || byName.has(undefined)) return byName.get(undefined);
  return {
    children(label) {
      const input = byName.get(label);
      // A mediator puts the members of a list directly under the source's name.
      return input?.origin?.node.shape === 'list' ? input.children(ITEM) : [input];
    },
  };
}

/** Follows the trace of a polling query: returns a cursor over its result that leads back into the inputs. */
function cursorOverResult(inputs: InputCursor, trace: Trace): InputCursor | undefined {
  const cursors = new Map<DoemNode, InputCursor | undefined>();
  const cursorOf = (node: DoemNode): InputCursor | undefined => {
    if (!node.firstIncoming) return inputs;
    if (!cursors.has(node)) {
      const { parent, label } = node.firstIncoming;
      const members = cursorOf(parent)?.children(label) ?? [];
      for (const [i, { child }] of parent.labelled(label).entries()) cursors.set(child, members[i]);
    }
    return cursors.get(node);
  };
  const follow = (part: Trace | undefined): InputCursor | undefined =>
    part instanceof Map ? { children: (label) => part.get(label)?.map(follow) ?? [] } : part && cursorOf(part);
  return follow(trace);
}

/** Walks the new snapshot beside the inputs, and pairs each object that was created at `at` with its original. */
export function copiesIn(
  doem: Doem,
  at: Time,
  inputs: InputCursor,
  trace: Trace | undefined,
): Pick<ChangeSet, 'copies'> {
  const copies: [Oid, string][] = [];
  const queue: [DoemNode, InputCursor | undefined][] = [[doem.root, trace ? cursorOverResult(inputs, trace) : inputs]];
  for (const [node, cursor] of queue) {
    if (!cursor) continue;
    const { origin } = cursor;
    if (origin && node.created === at) {
      if (sameValue(origin.node.value, node.value)) copies.push([node.id, `${origin.subscription}#${origin.node.id}`]);
      continue;
    }
    for (const [label, arcs] of groupByLabel(node.arcs)) {
      const members = cursor.children(label);
      // Where `ignore` has dropped some members, the rest cannot be paired by position.
      if (members.length === arcs.length) for (const [i, { child }] of arcs.entries()) queue.push([child, members[i]]);
    }
  }
  return copies.length ? { copies } : {};
}
