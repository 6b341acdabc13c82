// The shortcuts for a source that is as it was: its bytes need not be parsed, and often its history need not be loaded.
import type { Subscription } from '../../config/subscription.js';
import { quickChecksum } from '../../sources/checksum.js';
import type { FetchedPart } from '../../sources/parts.js';
import type { Source } from '../../sources/source.js';
import type { Head } from '../../store/store.js';
import { earliestOwedPoll, type Fingerprint, type State } from '../state.js';
import { hashOfValues } from '../steps/matching.js';
import { predatesUpgrade } from '../steps/upgrade.js';
import { type FetchedPoll, filteringAt } from './fetched-poll.js';

/** Whether a source is a single answer, so that a server's validators can vouch for all of it. */
export function hasOneBody({ dimensions, sources, pages }: Source): boolean {
  return !dimensions && !sources && !pages;
}

/** A poll asks for the hash of its settings several times, and a `Subscription` never changes once it has been read. */
const settingsHashes = new WeakMap<Subscription, string>();

/** A hash of every setting that shapes the document. */
export function hashOfSettings(subscription: Subscription): string {
  const known = settingsHashes.get(subscription);
  if (known !== undefined) return known;
  const { source, poll, keys, ignore, ordered, watch } = subscription;
  const shaping = [source, poll?.query.text, Object.entries(keys), ignore, ordered];
  const hash = hashOfValues(watch ? [...shaping, watch] : shaping);
  settingsHashes.set(subscription, hash);
  return hash;
}

/** The last poll's fingerprint, if the same bytes would give the same document now. */
export function usableFingerprint(
  subscription: Subscription,
  { state }: Head<State>,
  force: boolean | undefined,
): Fingerprint | undefined {
  // A polling query that reads the time can give another result from the same bytes.
  if (force || subscription.poll?.query.readsTime) return undefined;
  // So can any poll after an upgrade. That is found out at once, before the source has changes of its own to tell.
  if (predatesUpgrade(state?.memory) || (subscription.poll && !state?.memory?.hasOneOrder)) return undefined;
  return state?.fingerprint?.settings === hashOfSettings(subscription) ? state.fingerprint : undefined;
}

function fingerprintOf(subscription: Subscription, parts: readonly FetchedPart[]): Fingerprint {
  const bodies = parts.flatMap((part, i) => part.bodies.map(({ bytes }) => ({ i, bytes })));
  return {
    ...(hasOneBody(subscription.source) && parts[0]?.bodies[0].validators),
    settings: hashOfSettings(subscription),
    size: bodies.reduce((sum, { bytes }) => sum + bytes.length, 0),
    body: quickChecksum(bodies.flatMap(({ i, bytes }) => [Buffer.from(`${i} ${bytes.length} `), bytes])),
  };
}

/** Gives a poll its fingerprint, and marks its version as unchanged if the bytes are those of the last poll. */
export function withFingerprint(fetched: FetchedPoll): FetchedPoll {
  const { subscription, head, version, force } = fetched;
  // After a pushed change set, no bytes stand for the snapshot.
  if (version.kind === 'changeSet') return fetched;
  const known = usableFingerprint(subscription, head, force);
  if (version.kind === 'unchanged') return { ...fetched, fingerprint: known };
  const fingerprint = fingerprintOf(subscription, version.parts);
  if (fingerprint.body === known?.body)
    return { ...fetched, fingerprint, version: { kind: 'unchanged', at: version.at } };
  const last = head.state?.fingerprint;
  const isReread =
    fingerprint.body === last?.body && fingerprint.settings !== last.settings && !subscription.poll?.query.readsTime;
  return { ...fetched, fingerprint, version: { ...version, isReread } };
}

/** Whether the source is unchanged and no filter can fire without a change, so that the poll is only a polling time. */
export function needsNoHistory(fetched: FetchedPoll): boolean {
  const { lastPoll, state } = fetched.head;
  const { version } = fetched;
  if (version.kind !== 'unchanged' || lastPoll === undefined || earliestOwedPoll(state) < Infinity) return false;
  const timeline = { clock: 'dates', times: [lastPoll, version.at], now: version.at } as const;
  return filteringAt(fetched).every(({ filters }) => filters.every(({ query }) => query.needsChange(timeline)));
}
