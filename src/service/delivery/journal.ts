// Every change of an outbox rewrites all of it, so with many waiting, a change for each delivery would take quadratic
// time. The results of attempts are therefore noted in a small blob, and go into the head in batches.
import { createHash } from 'node:crypto';
import { SECOND } from '../../oem/time.js';
import { DamageError, type Store } from '../../store/store.js';
import type { Delivery, OutboxState } from '../state.js';
import { type PendingDelivery, updateDeliveries } from './pending.js';

/** What an attempt has made of one delivery. */
export interface Result {
  readonly pending: PendingDelivery;
  /** The delivery from now on. There is none if it has been accepted or given up. */
  readonly next?: Delivery | undefined;
  /** The title of the destination, if that has accepted the message. */
  readonly reached?: string | undefined;
  /** The message's body could not be read, and its blob is left for a person to look at. */
  readonly keepsBlob?: boolean;
}

/** A result as it is stored. It applies only to the delivery as it was, and so never twice, nor to one that was resent. */
type Entry = Omit<Result, 'pending'> & { readonly id: string; readonly before: string };

/** A batch is this share of the outbox, within these bounds of size and age. */
const BATCH = { share: 1 / 32, most: 256, age: SECOND };

const hashOf = ({ message, delivery }: PendingDelivery): string =>
  createHash('sha256').update(message.id).update(JSON.stringify(delivery)).digest('base64url').slice(0, 16);

/** The entries that a store has refused, as on a full disk. Forgetting them would send their messages again and again. */
const unstored = new WeakMap<object, Map<string, Entry[]>>();

/** The results for one destination of one outbox. Its user holds that destination's lock. */
export class Journal {
  private readonly blobKey: string;
  private readonly name: string;
  private readonly held: Map<string, Entry[]>;
  private isInBlob = false;
  private firstAt = Infinity;

  constructor(
    private readonly store: Store<OutboxState>,
    private readonly key: string,
    private readonly destinationId: string,
  ) {
    this.blobKey = `journal-${destinationId}`;
    this.name = `${key} ${destinationId}`;
    this.held = unstored.get(store) ?? new Map<string, Entry[]>();
    unstored.set(store, this.held);
  }

  private get entries(): Entry[] {
    return this.held.get(this.name) ?? [];
  }

  /** Commits what a crash or a full disk has left. Resolves to whether there was anything. */
  async recover(): Promise<boolean> {
    try {
      const entries = JSON.parse(await this.store.blobs(this.key).get(this.blobKey)) as Entry[];
      this.held.set(this.name, [...entries, ...this.entries]);
      this.isInBlob = true;
    } catch (error) {
      // Mostly there is no such blob. The loss of a damaged one only repeats messages.
      if (!(error instanceof DamageError)) throw error;
    }
    return this.commit();
  }

  /** Stores results. Resolves to whether they have gone into the head, which has `waiting` messages. */
  async add(results: readonly Result[], waiting: number): Promise<boolean> {
    const added = results.map(({ pending, ...rest }) => ({ id: pending.message.id, before: hashOf(pending), ...rest }));
    const entries = [...this.entries, ...added];
    this.held.set(this.name, entries);
    this.firstAt = Math.min(this.firstAt, performance.now());
    const isFull = entries.length >= Math.min(waiting * BATCH.share, BATCH.most);
    if (isFull || performance.now() - this.firstAt >= BATCH.age) return this.commit();
    this.isInBlob = true;
    await this.store.blobs(this.key).put(this.blobKey, JSON.stringify(entries));
    return false;
  }

  /** Puts the results into the head. Resolves to whether there were any. */
  async commit(): Promise<boolean> {
    const { entries, store, key } = this;
    if (!entries.length) return false;
    const ids = new Set(entries.map(({ id }) => id));
    const byHash = new Map(entries.map((entry) => [entry.before, entry]));
    await updateDeliveries(store, key, {
      change(pending) {
        const entry = ids.has(pending.message.id) ? byHash.get(hashOf(pending)) : undefined;
        return entry ? entry.next : pending.delivery;
      },
      reached: new Map(entries.flatMap(({ id, reached }) => (reached === undefined ? [] : [[id, reached] as const]))),
      working: this.destinationId,
      keptBlobs: new Set(entries.flatMap(({ id, keepsBlob }) => (keepsBlob ? [id] : []))),
    });
    this.held.delete(this.name);
    this.firstAt = Infinity;
    if (this.isInBlob) await store.blobs(key).remove(this.blobKey);
    this.isInBlob = false;
    return true;
  }
}
