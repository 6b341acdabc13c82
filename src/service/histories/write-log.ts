import { Doem } from '../../doem/doem.js';
import { isChangeSet, isOrigin, type LogEntry } from '../../doem/log.js';
import { NOTHING } from '../../oem/change.js';
import type { BeginOptions, Store } from '../../store/store.js';
import type { State } from '../state.js';

/** Stores a log from its start, with checkpoints, in one commit. Resolves to the history that it holds. */
export async function writeLog(
  store: Store<State>,
  name: string,
  entries: Iterable<LogEntry>,
  change: (state: State | undefined, doem: Doem) => State,
  { onEntry, ...options }: BeginOptions & { readonly onEntry?: () => void } = {},
): Promise<Doem> {
  const transaction = await store.begin(name, { bulk: true, ...options });
  try {
    let doem = new Doem(NOTHING);
    for (const entry of entries) {
      onEntry?.();
      if (isOrigin(entry)) doem = new Doem(entry);
      if (isChangeSet(entry)) doem.apply(entry);
      await transaction.append(entry, isOrigin(entry) ? undefined : () => doem.checkpoint());
    }
    await transaction.commit((state) => change(state, doem));
    return doem;
  } finally {
    await transaction.abandon();
  }
}
