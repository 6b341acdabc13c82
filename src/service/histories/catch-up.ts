import { isChangeSet, isOrigin } from '../../doem/log.js';
import type { Views } from '../../query/views.js';
import type { Head, Store } from '../../store/store.js';
import type { State } from '../state.js';
import type { Deadline } from '../steps/deadline.js';

/**
 * Brings views that were loaded earlier up to date with the polls that another process or thread has added. Resolves to
 * false if they cannot be used: the stored history has been replaced, or the deadline has passed.
 */
export async function catchUp(
  store: Store<State>,
  name: string,
  { firstPoll, lastPoll, state }: Head<State>,
  views: Views,
  deadline?: Deadline,
): Promise<boolean> {
  const { times, partial } = views.doem;
  const [first] = times;
  const last = times.at(-1);
  if (first === undefined || last === undefined || firstPoll === undefined || lastPoll === undefined) return false;
  if (last > lastPoll || (partial ? first < firstPoll : first !== firstPoll)) return false;
  if (last === lastPoll && !state?.namedLater) return true;
  const entries = await store.since(name, last);
  if (!entries) return false;
  for (const entry of entries) {
    if (deadline?.check()) return false;
    if (isChangeSet(entry)) views.apply(entry);
    else if (!isOrigin(entry)) views.group(entry);
  }
  return true;
}
