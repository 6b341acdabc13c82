// What a poll is asked, what it is once its source has been fetched, and what it answers.
import type { Subscription } from '../../config/subscription.js';
import type { ChangeCounts } from '../../oem/change.js';
import { formatDate, type Time } from '../../oem/time.js';
import type { Body } from '../../sources/body.js';
import type { SharedFetches } from '../../sources/shared-fetches.js';
import type { Head } from '../../store/store.js';
import type { Fingerprint, State } from '../state.js';
import type { SourceVersion } from '../steps/inputs.js';
import type { PollOutcome } from '../steps/outcome.js';

export interface PollOptions {
  /** The polling time, in place of now. */
  readonly at?: Time | undefined;
  /** The earliest that the polling time may be, for a machine whose clock is behind. */
  readonly notBefore?: Time | undefined;
  /** Stores and sends nothing. */
  readonly dryRun?: boolean | undefined;
  /** Accepts a body that the guard, or the pinned format, would refuse. */
  readonly force?: boolean | undefined;
  /** Gives the poll up, unless its commit has begun. */
  readonly signal?: AbortSignal | undefined;
  /** Shares requests with the other polls that are due at the same time. */
  readonly sharedFetches?: SharedFetches | undefined;
  /** For a `push` source: a version of its document, or a change set as a line of a history file. */
  readonly pushed?: Body | string | undefined;
}

/** A poll whose source has been fetched. */
export interface PollJob extends Pick<PollOptions, 'dryRun' | 'force'> {
  readonly subscription: Subscription;
  /** The subscription's head before this poll. */
  readonly head: Head<State>;
  readonly version: SourceVersion;
  /** The fingerprint to store with this poll. The executor sets it. */
  readonly fingerprint?: Fingerprint | undefined;
}

/** A job as it is sent to another thread, which reads the subscription for itself. */
export type PortablePollJob = Omit<PollJob, 'subscription'>;

export interface PollResult extends Pick<PollOutcome, 'summary' | 'alerts' | 'warnings' | 'errors'> {
  readonly status: 'changed' | 'unchanged';
  readonly at: Time;
  readonly changes: ChangeCounts;
}

/** A poll's result as the command prints it and the API gives it. */
export function pollAsJson({ status, at, changes, alerts }: PollResult): object {
  const dated = alerts.map(({ at: time, ...alert }) =>
    time === undefined ? alert : { at: formatDate(time), ...alert },
  );
  return { status, at: formatDate(at), changes, alerts: dated };
}
