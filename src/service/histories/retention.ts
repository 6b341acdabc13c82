import type { Subscription } from '../../config/subscription.js';
import { fold, isChangeSet, isOrigin, type LogEntry } from '../../doem/log.js';
import { idsOf, NO_EDIT } from '../../oem/change.js';
import { DAY, type Time } from '../../oem/time.js';
import type { Head, Store } from '../../store/store.js';
import { earliestOwedPoll, type State } from '../state.js';
import { CookieFile } from '../cookie-file.js';
import type { StoredHistories } from './open-history.js';
import { writeLog } from './write-log.js';

/**
 * The time up to which `retain` has the changes folded away, or undefined if no folding is due. Folding rewrites the
 * log, so it waits until a batch of changes has grown old.
 */
export function foldingTime({ retain }: Subscription, { firstPoll, state }: Head<State>, at: Time): Time | undefined {
  if (retain === undefined || firstPoll === undefined) return undefined;
  // A clock that has leapt ahead would have the whole history folded, so a gap counts only once it has lasted for a day.
  const [beforeGap = at, afterGap = -Infinity] = state?.gap ?? [];
  const present = at - afterGap < DAY ? beforeGap : at;
  // A filter that is behind still needs the polls that it has not run for.
  const until = Math.min(present - retain, earliestOwedPoll(state) - 1);
  return until - (state?.foldedUntil ?? firstPoll) >= Math.min(retain / 10, DAY) ? until : undefined;
}

/** The state's `gap` after a poll at `at`. A time that the user has given, and not the clock, is believed at once. */
export function gapAfter(
  { retain }: Subscription,
  { lastPoll, state }: Head<State>,
  at: Time,
  now: Time,
): State['gap'] {
  if (retain === undefined || lastPoll === undefined) return undefined;
  const isLeap = at - lastPoll > Math.max(DAY, retain / 10) && Math.abs(at - now) < DAY;
  return isLeap ? [lastPoll, at] : state?.gap;
}

/** Makes the snapshot at a time the original one. Its records keep their identities, so none is new again. */
export async function foldUntil(store: Store<State>, name: string, until: Time): Promise<void> {
  const log = await store.read(name, ([first]) => first <= until);
  const past = fold(log, until);
  const last = past.times.at(-1);
  if (last === undefined) return;
  // The last of the folded polls stays as a time, which is the next one's t[-1].
  const kept: LogEntry[] = [past.asOrigin(), { at: last, ...NO_EDIT }];
  const ids = new Set<string>();
  for (const entry of log.entries) {
    if (isOrigin(entry) || (isChangeSet(entry) ? entry.at <= until : !entry.of.every((id) => ids.has(id)))) continue;
    kept.push(entry);
    for (const id of isChangeSet(entry) ? idsOf(entry, past.clock) : [entry.id]) ids.add(id);
  }
  await writeLog(store, name, kept, (state) => ({ ...state, foldedUntil: until }), { replace: true });
}

/** Deletes a subscription's history, its outbox and the cookies that it has kept. */
export function forget({ store, workspace }: StoredHistories, name: string): Promise<void> {
  return store.withLock(name, 'poll', async () => {
    await store.remove(name);
    new CookieFile(workspace.dir, name).remove();
  });
}
