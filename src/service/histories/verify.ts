import { Doem } from '../../doem/doem.js';
import { isChangeSet, isOrigin } from '../../doem/log.js';
import { originOf } from '../../oem/change.js';
import { messageOf, QssError } from '../../oem/errors.js';
import { formatJson } from '../../oem/json.js';
import { formatTime } from '../../oem/time.js';
import { checkEdit } from '../../oem/validity.js';
import type { Store } from '../../store/store.js';
import type { State } from '../state.js';

export interface Verdict {
  readonly name: string;
  readonly polls: number;
  readonly faults: readonly string[];
}

const snapshotJson = ({ root }: Doem): string => formatJson(originOf(root));

async function verifyLog(store: Store<State>, name: string, faults: string[]): Promise<number> {
  const { entries } = await store.read(name);
  const snapshots = new Map<number, string>();
  for await (const checkpoint of store.checkpoints(name)) {
    if (checkpoint instanceof Error) faults.push(checkpoint.message);
    else snapshots.set(checkpoint.at, snapshotJson(new Doem(checkpoint)));
  }
  let doem = new Doem();
  for (const entry of entries) {
    if (isOrigin(entry)) doem = new Doem(entry);
    if (!isChangeSet(entry)) continue;
    const when = `the poll at ${formatTime(entry.at, doem.clock)}`;
    try {
      checkEdit(doem, entry);
    } catch (error) {
      if (!(error instanceof QssError)) throw error;
      faults.push(`${when} does not fit the history before it: ${error.message}`);
      break;
    }
    if (entry.at <= (doem.times.at(-1) ?? -Infinity)) faults.push(`${when} is not after the one before it`);
    doem.apply(entry);
    if (snapshots.has(entry.at) && snapshots.get(entry.at) !== snapshotJson(doem))
      faults.push(`the checkpoint of ${when} differs from the log`);
  }
  return doem.times.length;
}

/**
 * Reads all that is stored of a subscription, and checks every change set against the history before it. It writes
 * nothing.
 */
export async function verify(store: Store<State>, name: string): Promise<Verdict> {
  const faults: string[] = [];
  const orNoteFault = <T>(work: Promise<T>): Promise<T | undefined> =>
    work.catch((error: unknown) => void faults.push(messageOf(error)));
  const head = await orNoteFault(store.head(name));
  const polls = (head && (await orNoteFault(verifyLog(store, name, faults)))) ?? 0;
  const blobs = store.blobs(name);
  const bodiesInOutbox = async (): Promise<string[]> =>
    (head && (await store.head(name)).state?.outbox)?.flatMap(({ id, body }) => (body === undefined ? [id] : [])) ?? [];
  for (const key of new Set([...(await bodiesInOutbox()), ...(await blobs.keys())])) {
    const fault = await blobs.get(key).then(() => undefined, messageOf);
    // A running daemon may have sent the message meanwhile, and deleted its blob.
    if (fault && [...(await bodiesInOutbox()), ...(await blobs.keys())].includes(key)) faults.push(fault);
  }
  return { name, polls, faults };
}
