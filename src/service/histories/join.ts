// Joins the history that a subscription has begun under a new name to the one that it had under its old name.
import { diff } from '../../diff/diff.js';
import type { InferredKeys } from '../../diff/infer.js';
import type { MatchRules } from '../../diff/rules.js';
import { fold, type LogEntry, type LogSpan, replay } from '../../doem/log.js';
import { Versions } from '../../doem/versions.js';
import { NO_EDIT } from '../../oem/change.js';
import type { Store } from '../../store/store.js';
import { ACTIVITY_LENGTH, type State } from '../state.js';
import { writeLog } from './write-log.js';

/** Whether the later history goes on where the earlier ends, and both can be read as documents. */
export async function canJoin(store: Store<State>, earlier: string, later: string): Promise<boolean> {
  const [{ lastPoll }, { firstPoll }] = [await store.head(earlier), await store.head(later)];
  if (lastPoll === undefined || firstPoll === undefined) return true;
  if (firstPoll <= lastPoll) return false;
  const snapshots = [fold(await store.read(earlier)), fold(await store.read(later))];
  return snapshots.every(({ isTree, dimensions, clock }) => isTree && !dimensions && clock === 'dates');
}

/** The later log's objects have identifiers of their own, so each of its versions is compared with the history anew. */
function* joinedEntries(earlier: LogSpan, later: LogSpan, rules: MatchRules, known: InferredKeys): Generator<LogEntry> {
  const doem = fold(earlier);
  let inferred = known;
  yield* earlier.entries;
  for (const { latest } of replay(later, (origin) => new Versions(origin))) {
    if (!latest) continue;
    const { at, document } = latest;
    const edit = document === undefined ? { ...NO_EDIT, inferred } : diff(doem, document, rules, inferred);
    const changeSet = { at, ops: edit.ops, layouts: edit.layouts };
    inferred = edit.inferred;
    doem.apply(changeSet);
    yield changeSet;
  }
}

/** The later state, with all that the earlier still has to send. */
function joinedState(earlier: State, later: State): State {
  return {
    ...earlier,
    ...later,
    outbox: [...new Map([...(earlier.outbox ?? []), ...(later.outbox ?? [])].map((each) => [each.id, each])).values()],
    handovers: [...(earlier.handovers ?? []), ...(later.handovers ?? [])],
    activity: [...(earlier.activity ?? []), ...(later.activity ?? [])].slice(-ACTIVITY_LENGTH),
    // These are positions in change sets that have been made anew.
    quiet: undefined,
  };
}

/** Stores both histories, and both outboxes, under the later name. Resolves to the number of polls. */
export async function joinHistories(
  store: Store<State>,
  earlier: string,
  later: string,
  rules: MatchRules,
): Promise<number> {
  const [first, second] = [await store.head(earlier), await store.head(later)];
  const blobs = store.blobs(earlier);
  for (const key of await blobs.keys()) await store.blobs(later).put(key, await blobs.get(key));
  const known = new Map(first.state?.memory?.inferred);
  const entries = second.polls
    ? joinedEntries(await store.read(earlier), await store.read(later), rules, known)
    : (await store.read(earlier)).entries;
  const polls = first.polls + second.polls;
  await writeLog(store, later, entries, (state = {}) => joinedState(first.state ?? {}, state), {
    replace: true,
    polls,
  });
  return polls;
}
