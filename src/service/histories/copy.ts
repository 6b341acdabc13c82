// Copies all that is stored under one name as it was at one moment, while polls and deliveries go on.
import { DamageError, type Store } from '../../store/store.js';
import { KEPT_PREFIX, type OutboxState, type State } from '../state.js';
import { writeLog } from './write-log.js';

/** A name in a store. */
export interface Place {
  readonly store: Store<State>;
  readonly name: string;
}

/** Copies the blobs that are not among `copied` yet, and adds their keys to it. */
async function copyBlobs(from: Place, to: Place, copied: Set<string>): Promise<void> {
  const blobs = from.store.blobs(from.name);
  for (const key of await blobs.keys()) {
    if (copied.has(key)) continue;
    try {
      await to.store.blobs(to.name).put(key, await blobs.get(key));
      copied.add(key);
    } catch (error) {
      if (!(error instanceof DamageError) || (await blobs.keys()).includes(key)) throw error;
    }
  }
}

/**
 * The state without the messages whose blobs went before they could be copied. Those have been delivered, or given up
 * into another blob. A blob that is missing though its message still waits is damage, and stays so in the copy.
 */
function withoutFinished(state: State, latest: OutboxState | undefined, copied: ReadonlySet<string>): State {
  const waiting = new Set(latest?.outbox?.map(({ id }) => id));
  const { outbox, recent } = state;
  return {
    ...state,
    ...(outbox && { outbox: outbox.filter(({ id, body }) => body !== undefined || copied.has(id) || waiting.has(id)) }),
    ...(recent && { recent: recent.filter(({ id, kept }) => !kept || copied.has(KEPT_PREFIX + id)) }),
  };
}

/** Resolves to the state of the copy, and to its number of polls. Nothing must be stored at `to` yet. */
export async function copyStored(from: Place, to: Place): Promise<{ readonly polls: number; readonly state: State }> {
  const { store, name } = from;
  const copied = new Set<string>();
  // A message may be moving between the head and a blob, in either direction. So the blobs are copied both before the head
  // is read and after, and once more for those that were given up meanwhile.
  await copyBlobs(from, to, copied);
  const { polls, firstPoll, lastPoll, state: stored = {} } = await store.head(name);
  await copyBlobs(from, to, copied);
  const { entries } = await store.read(name, undefined, lastPoll ?? -Infinity);
  const latest = await store.head(name);
  // `retain` has folded the log, perhaps past that poll.
  if (firstPoll !== undefined && latest.firstPoll !== firstPoll) return copyStored(from, to);
  await copyBlobs(from, to, copied);
  const state = withoutFinished(stored, latest.state, copied);
  await writeLog(to.store, to.name, entries, () => state, { replace: true, polls });
  return { polls, state };
}
