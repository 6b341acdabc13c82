import type { Time } from '../../oem/time.js';
import type { Body } from '../../sources/body.js';
import type { SharedFetches } from '../../sources/shared-fetches.js';

export interface PollOptions {
  /** The polling time, in place of now. */
  readonly at?: Time | undefined;
  /** The earliest that the polling time may be, for a machine whose clock is behind. */
  readonly notBefore?: Time | undefined;
  /** Stores and sends nothing. */
  readonly dryRun?: boolean | undefined;
  /** Accepts a body that the guard, or the pinned format, would refuse. */
  readonly force?: boolean | undefined;
  /** The follower that the user asked to poll. Its filters run even if it is paused. */
  readonly askedFor?: string | undefined;
  /** Gives the poll up, unless its commit has begun. */
  readonly signal?: AbortSignal | undefined;
  /** Shares requests with the other polls that are due at the same time. */
  readonly sharedFetches?: SharedFetches | undefined;
  /** For a `push` source: a version of its document, or a change set as a line of a history file. */
  readonly pushed?: Body | string | undefined;
}
