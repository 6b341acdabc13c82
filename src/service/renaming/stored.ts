// What a rename does to the store.
import type { Subscription } from '../../config/subscription.js';
import { RequestError } from '../../oem/errors.js';
import { counted } from '../../oem/text.js';
import type { Store } from '../../store/store.js';
import { DIGEST_PREFIX } from '../delivery/outbox.js';
import { copyStored } from '../histories/copy.js';
import { canJoin, joinHistories } from '../histories/join.js';
import { RENAMED } from '../polling/renamed.js';
import { hashOfSettings } from '../polling/unchanged.js';
import type { Runtime } from '../runtime.js';
import type { DigestState, State } from '../state.js';
import { matchRules } from '../steps/matching.js';
import type { Names } from './names.js';

/**
 * What becomes of the history. `copy` replaces any that the new name has, `join` goes on with that one, and `keep` is for
 * a rename that had got as far before it was cut short.
 */
type Transfer = 'copy' | 'join' | 'keep';

/** What the user has said is to become of a history that the new name has already. */
export interface RenameOptions {
  /** It is deleted. */
  readonly replace?: boolean | undefined;
  /** It is joined to the old one, though the two were read under different settings. */
  readonly join?: boolean | undefined;
}

export async function planTransfer(
  store: Store<State>,
  { from, to, own }: Names,
  subscription: Subscription,
  { replace, join }: RenameOptions,
): Promise<Transfer> {
  const stored = await store.names();
  if (!stored.includes(to) || replace) return 'copy';
  const [old, present] = [await store.head(from), await store.head(to)];
  const renamed = store.blobs(RENAMED);
  const wasBegun = (await renamed.keys()).includes(from) && (await renamed.get(from)) === to;
  const isCopied = wasBegun && old.firstPoll === present.firstPoll;
  if (isCopied && (own === from || present.polls < old.polls)) return 'copy';
  // A follower has only an outbox, which it does no harm to join twice.
  if (isCopied && old.polls) return 'keep';
  const isJoinable = own === to && (await canJoin(store, from, to));
  const settings = old.state?.fingerprint?.settings;
  // A join cannot be undone, so a slip of a name must not make one.
  const isSame =
    !old.polls ||
    !present.polls ||
    (settings !== undefined && [hashOfSettings(subscription), present.state?.fingerprint?.settings].includes(settings));
  if (isJoinable && (isSame || join)) return 'join';
  const held = `${counted(present.polls, 'poll')} and ${counted(present.state?.outbox?.length ?? 0, 'unsent alert')}`;
  const sentences = [`"${to}" has a history of its own, with ${held}; --replace deletes that`];
  if (isJoinable) sentences.push(`Its settings differ from those of "${from}", so they are joined only with --join`);
  else if (join)
    sentences.push(
      'They cannot be joined: that takes an old name with no file, and histories with no overlap in time and no dimensions',
    );
  throw new RequestError(sentences.join('. '));
}

/** Resolves to the number of polls under the new name. */
export async function transfer(
  { store }: Runtime,
  { from, to }: Names,
  how: Transfer,
  subscription: Subscription,
): Promise<number> {
  const { polls = 0, state } = how === 'copy' ? {} : await store.head(to);
  if (how === 'keep') return polls;
  if (how === 'join') return joinHistories(store, from, to, matchRules(subscription, state?.memory ?? {}));
  const stored = await store.names();
  if (stored.includes(from)) {
    for (const key of await store.blobs(to).keys()) await store.blobs(to).remove(key);
    return (await copyStored({ store, name: from }, { store, name: to })).polls;
  }
  if (stored.includes(to)) await store.remove(to);
  return 0;
}

/** Changes the name in the other heads that hold it: its owner's and the digests'. */
export async function renameInHeads(
  store: Store<State>,
  { from, to }: Names,
  owner: string | undefined,
): Promise<void> {
  const renamed = (name: string): string => (name === from ? to : name);
  if (owner !== undefined && (await store.head(owner)).polls)
    await store.update(owner, (state = {}) => ({
      ...state,
      isRenaming: true,
      followers: state.followers
        ?.filter(({ name }, _, all) => name !== to || !all.some((each) => each.name === from))
        .map((each) => ({ ...each, name: renamed(each.name) })),
    }));
  for (const key of await store.names(DIGEST_PREFIX))
    await store.update(key, (state: State & DigestState = {}) => ({
      ...state,
      collected: state.collected?.map(([name, ...rest]) => [renamed(name), ...rest] as const),
      addressings: state.addressings?.map((each) => ({ ...each, subscription: renamed(each.subscription) })),
    }));
}
