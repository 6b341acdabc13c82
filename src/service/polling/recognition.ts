// Complex changes: those that a subscription's `changes` recognises at a poll, and those that a person names afterwards.
import { randomUUID } from 'node:crypto';
import type { Subscription } from '../../config/subscription.js';
import type { Doem } from '../../doem/doem.js';
import { withAncestors } from '../../evo/ancestry.js';
import { CHANGE_NAME_RULE, isChangeName } from '../../evo/names.js';
import type { ChangeSet, ComplexChange } from '../../oem/change.js';
import { QssError, RequestError, WorkError } from '../../oem/errors.js';
import { type Oid, toOid } from '../../oem/graph.js';
import { formatTime, parseTime } from '../../oem/time.js';
import { Found, members } from '../../query/datum.js';
import type { QueryLimits } from '../../query/limits.js';
import { storedHistory, viewsOf } from '../histories/inspect.js';
import { DOEM_ONLY } from '../../query/views.js';
import type { Runtime } from '../runtime.js';

/** For the change set that the database has just applied. */
export function recognise(
  { name, changes }: Subscription,
  doem: Doem,
  { ops, changes: given = [] }: ChangeSet,
  limits: QueryLimits,
  warn: (message: string) => void,
): Pick<ChangeSet, 'changes'> {
  if (!ops.length || !changes.length) return {};
  const { at, upd, add, rem } = doem.annotated.at(-1)!;
  const changed = [...upd, ...[...add, ...rem].map(({ child }) => child)];
  const touched = new Map<object, { readonly id: Oid }>(
    [...withAncestors(changed, (arc) => arc.present || arc.presentAt(at - 1))].map((node) => [node, node]),
  );
  const found = changes.flatMap(({ name: change, query }) => {
    try {
      const selected = query
        .evaluate({ doem }, { name, limits })
        .flatMap(({ fields }) => fields.flatMap(([, datum]) => members(datum)));
      if (selected.length && !selected.some((datum) => datum instanceof Found))
        warn(
          `the change "${change}" selects only computed values, so it names nothing; select the record that has changed`,
        );
      const nodes = selected.flatMap((datum) => (datum instanceof Found ? (touched.get(datum.identity) ?? []) : []));
      return [...new Set(nodes)].map(({ id }) => [change, id] as const);
    } catch (error) {
      // A name that is not stored with its poll is lost, so the poll fails, and its changes come again with the next.
      throw error instanceof QssError ? new WorkError(`the change "${change}" failed: ${error.message}`) : error;
    }
  });
  return found.length ? { changes: [...given, ...found] } : {};
}

export interface Naming {
  readonly change: string;
  readonly id?: string | undefined;
  readonly on?: string | undefined;
  /** Ids, or the times of polls. */
  readonly of: readonly string[];
}

/** Adds a complex change to a stored history. The caller holds the subscription's lock. */
export async function nameChange(
  runtime: Runtime,
  name: string,
  { change, id = randomUUID(), on, of }: Naming,
): Promise<ComplexChange> {
  const { doem, names } = await viewsOf(await storedHistory(runtime, name), DOEM_ONLY);
  const node = on === undefined ? doem.root : doem.node(toOid(on));
  if (!isChangeName(change)) throw new RequestError(CHANGE_NAME_RULE);
  if (!node)
    throw new RequestError(
      `the history has no object ${on}; "on" is an identifier, as the routes records and tree give them`,
    );
  if (names.has(id)) throw new RequestError(`the id "${id}" is taken`);
  const parts = of.map((part) => {
    const time = names.has(part) || doem.clock !== 'dates' ? undefined : parseTime(part);
    const known = time === undefined ? part : String(formatTime(time, doem.clock));
    if (!names.has(known)) throw new RequestError(`"${part}" is neither an id nor the time of a poll with changes`);
    return known;
  });
  const entry = { change, id, on: node.id, of: parts };
  const transaction = await runtime.store.begin(name);
  try {
    await transaction.append(entry);
    await transaction.commit((state) => ({ ...state, namedLater: true }));
  } finally {
    await transaction.abandon();
  }
  return entry;
}
