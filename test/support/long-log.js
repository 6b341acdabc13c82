import { NOTHING } from '../../dist/oem/change.js';
import { fold } from '../../dist/doem/log.js';
import { Doem } from '../../dist/doem/doem.js';
import { isChangeSet, isOrigin } from '../../dist/doem/log.js';

/** Adds the entries to the store's history "a", `perCommit` at a time. `doem` is that history so far. */
export async function storeEntries(store, entries, { perCommit = 1, doem = new Doem(), ...options } = {}) {
  let current = doem;
  for (let start = 0; start < entries.length; start += perCommit) {
    const transaction = await store.begin('a', options);
    for (const entry of entries.slice(start, start + perCommit)) {
      if (isOrigin(entry)) current = new Doem(entry);
      if (isChangeSet(entry)) current.apply(entry);
      await transaction.append(entry, isOrigin(entry) ? undefined : () => current.checkpoint());
    }
    await transaction.commit(() => ({}));
  }
  return current;
}

/** Text that differs for each seed, and hardly compresses. */
export function noise(seed, length) {
  let state = seed + 1;
  return Array.from({ length }, () => ((state = (state * 48271) % 2147483647) % 36).toString(36)).join('');
}

/** Change sets at the times 10, 20, ... Each gives one of two values a new text of `size` letters. */
export function textUpdates(polls, size = 8200) {
  const ops = [1, 2].flatMap((id) => [
    ['creNode', id, ''],
    ['addArc', 0, `text${id}`, id],
  ]);
  return Array.from({ length: polls }, (_, n) => ({
    at: 10 * (n + 1),
    ops: n ? [['updNode', 1 + (n % 2), noise(n, size)]] : ops,
    layouts: [],
  }));
}

/** The store's history "a", as the service reads it. */
export function readerOf(store, clock = 'dates') {
  return { name: 'a', clock, log: (isEarlyEnough, until) => store.read('a', isEarlyEnough, until) };
}

/** A history with a checkpoint after every second poll, which claims that any omitted log is long. */
export function readerOver(changeSets, origin = NOTHING) {
  const log = async (isEarlyEnough, until = Infinity) => {
    const wanted = changeSets.filter(({ at }) => at <= until);
    const omitted = wanted.length < changeSets.length ? { bytes: async () => Infinity } : undefined;
    for (let count = wanted.length - (wanted.length % 2); count > 0; count -= 2) {
      if (!isEarlyEnough(wanted.slice(count - 1).map(({ at }) => at))) continue;
      const checkpoint = fold({ entries: [origin, ...wanted.slice(0, count)] }).checkpoint();
      return { checkpoint, entries: wanted.slice(count), omitted };
    }
    return { entries: [origin, ...wanted], omitted };
  };
  return { clock: origin.clock, log };
}
