import type { Subscription } from '../../config/subscription.js';
import type { Head } from '../../store/store.js';
import type { Fingerprint, State } from '../state.js';
import type { SourceVersion } from '../steps/inputs.js';
import type { PollOptions } from './options.js';

/** A poll whose source has been fetched. */
export interface FetchedPoll extends Pick<PollOptions, 'dryRun' | 'force'> {
  readonly subscription: Subscription;
  /** The subscription's head before this poll. */
  readonly head: Head<State>;
  readonly version: SourceVersion;
  /** The fingerprint to store with this poll. The executor sets it. */
  readonly fingerprint?: Fingerprint | undefined;
}

/** A poll as it is sent to another thread, which reads the subscription for itself. */
export type PortablePoll = Omit<FetchedPoll, 'subscription'>;
