// Complex changes that a person names after the polls that they span.
import { randomUUID } from 'node:crypto';
import { CHANGE_NAME_RULE, isChangeName } from '../../evo/names.js';
import type { ComplexChange } from '../../oem/change.js';
import { RequestError } from '../../oem/errors.js';
import { toOid } from '../../oem/graph.js';
import { formatTime, parseTime } from '../../oem/time.js';
import { DOEM_ONLY } from '../../query/views.js';
import { viewsOf } from './load-views.js';
import { type StoredHistories, storedHistory } from './open-history.js';

export interface NamedChange {
  readonly change: string;
  readonly id?: string | undefined;
  readonly on?: string | undefined;
  /** The parts of the change: ids, or the times of polls. */
  readonly of: readonly string[];
}

/** Adds a complex change to a stored history. The caller holds the subscription's lock. */
export async function nameChange(
  context: StoredHistories,
  name: string,
  { change, id = randomUUID(), on, of }: NamedChange,
): Promise<ComplexChange> {
  const { doem, names } = await viewsOf(await storedHistory(context, name), DOEM_ONLY);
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
  const transaction = await context.store.begin(name);
  try {
    await transaction.append(entry);
    await transaction.commit((state) => ({ ...state, namedLater: true }));
  } finally {
    await transaction.abandon();
  }
  return entry;
}
