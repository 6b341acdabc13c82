// Recognises the complex changes that a subscription's `changes` declares.
import type { Subscription } from '../../config/subscription.js';
import type { Doem } from '../../doem/doem.js';
import { withAncestors } from '../../evo/ancestry.js';
import type { ChangeSet } from '../../oem/change.js';
import { QssError, WorkError } from '../../oem/errors.js';
import type { Oid } from '../../oem/graph.js';
import { Found, members } from '../../query/datum.js';
import type { QueryLimits } from '../../query/limits.js';

/** The complex changes within the change set that the database has just applied. */
export function recogniseChanges(
  { rootNames, changes }: Subscription,
  doem: Doem,
  { ops, changes: given = [] }: ChangeSet,
  limits: QueryLimits,
  warn: (message: string) => void,
): Pick<ChangeSet, 'changes'> {
  const latest = doem.annotated.at(-1);
  if (!ops.length || !changes.length || !latest) return {};
  const { at, upd, add, rem } = latest;
  const changed = [...upd, ...[...add, ...rem].map(({ child }) => child)];
  const touched = new Map<object, { readonly id: Oid }>(
    [...withAncestors(changed, (arc) => arc.present || arc.presentAt(at - 1))].map((node) => [node, node]),
  );
  const found = changes.flatMap(({ name: change, query }) => {
    try {
      const selected = query
        .evaluate({ doem }, { name: rootNames, limits })
        .flatMap(({ fields }) => fields.flatMap(([, datum]) => members(datum)));
      if (selected.length && !selected.some((datum) => datum instanceof Found))
        warn(
          `the change "${change}" selects only computed values, so it names nothing; select the record that has changed`,
        );
      const nodes = selected.flatMap((datum) => (datum instanceof Found ? (touched.get(datum.identity) ?? []) : []));
      return [...new Set(nodes)].map(({ id }) => [change, id] as const);
    } catch (error) {
      // A complex change can only be stored with its poll, so the poll fails, and its changes come again with the next.
      throw error instanceof QssError ? new WorkError(`the change "${change}" failed: ${error.message}`) : error;
    }
  });
  return found.length ? { changes: [...given, ...found] } : {};
}
