import { fold } from '../../doem/log.js';
import { toDocument } from '../../oem/document.js';
import { formatJson } from '../../oem/json.js';
import type { Body } from '../../sources/body.js';
import type { Store } from '../../store/store.js';
import type { State } from '../state.js';

/** A subscription's latest snapshot, as the source of another. */
export async function readSnapshot(store: Store<State>, name: string): Promise<Body> {
  const log = await store.read(name, () => true);
  if (!log.polls) throw new Error('it has no history yet');
  const { root, dimensions, times } = fold(log);
  if (dimensions) throw new Error('it is multidimensional');
  return {
    bytes: Buffer.from(formatJson(toDocument(root))),
    contentType: 'application/json; charset=utf-8',
    asOf: times.at(-1),
    correctedAt: (await store.head(name)).state?.memory?.correctedAt,
  };
}
