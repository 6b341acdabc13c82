import type { Subscription } from '../../config/subscription.js';
import type { Head } from '../../store/store.js';
import type { Fingerprint, State } from '../state.js';
import type { SourceVersion } from '../steps/inputs.js';
import type { Followers } from './followers.js';
import type { PollOptions } from './options.js';

/** A poll whose source has been fetched. */
export interface FetchedPoll extends Pick<PollOptions, 'dryRun' | 'force'> {
  readonly subscription: Subscription;
  readonly followers?: Followers;
  /** The subscription's head before this poll. */
  readonly head: Head<State>;
  readonly version: SourceVersion;
  /** The fingerprint to store with this poll. The executor sets it. */
  readonly fingerprint?: Fingerprint | undefined;
}

/** A poll as it is sent to another thread, which reads the subscription and its followers for itself. */
export interface PortablePoll extends Omit<FetchedPoll, 'subscription' | 'followers'> {
  readonly followers: Omit<Followers, 'running'> & { readonly running: readonly string[] };
}

/** The subscriptions whose filters run at a poll: the one that is polled, and its followers. */
export function filteringAt({ subscription, followers }: FetchedPoll): Subscription[] {
  return [subscription, ...(followers?.running ?? [])];
}
