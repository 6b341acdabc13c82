// What the steps of a poll work on. They know no store, thread or clock, so an import and a backtest can use them too.
import type { Limits } from '../../config/schema.js';
import type { Subscription } from '../../config/subscription.js';
import type { LogSpan } from '../../doem/log.js';
import type { DoemNode } from '../../doem/node.js';
import { WorkError } from '../../oem/errors.js';
import type { Time } from '../../oem/time.js';
import { viewsNeededBy } from '../../query/query.js';
import type { ViewNeeds, Views } from '../../query/views.js';
import type { FetchedPart } from '../../sources/parts.js';
import { describeSource } from '../../sources/source.js';
import type { State } from '../state.js';
import type { Deadline } from './deadline.js';

/** What a poll has got from its source, at the polling time `at`. */
export type SourceVersion = { readonly at: Time } & (
  | {
      readonly kind: 'fetched';
      readonly parts: readonly FetchedPart[];
      /** The bytes are those of the last poll, and only the settings that read them have changed. */
      readonly isReread?: boolean;
    }
  /** A change set that was pushed, as a line of a history file. */
  | { readonly kind: 'changeSet'; readonly line: string }
  | { readonly kind: 'unchanged' }
);

/** A subscription's history up to its last poll. The functions serve rare cases, so nothing is read for them ahead. */
export interface PollHistory {
  /** The step `apply` changes these in place. */
  readonly views: Views;
  readonly state: State;
  /** A second copy of `views` as they were before this poll. */
  copyViews(): Promise<Views>;
  /** The whole log, for a filter that has earlier polls to catch up on. */
  readLog(): Promise<LogSpan>;
  /** The root of another subscription's snapshot at a time, if that is this one's source. */
  readInput(subscription: string, at: Time): Promise<DoemNode>;
}

export interface StepOptions {
  readonly limits: Limits;
  /** Accepts a version that the guard, or the pinned format, would refuse. */
  readonly force?: boolean | undefined;
  readonly deadline?: Deadline;
}

/** What was fetched cannot be the source's next version. The history is still as it was. */
export class SourceError extends WorkError {}

/** Runs a step, and turns a fault that it finds in the source into a `SourceError` that names the source. */
export async function withSourceErrors<T>({ source }: Subscription, step: () => Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (error) {
    throw error instanceof WorkError ? new SourceError(`${describeSource(source)}: ${error.message}`) : error;
  }
}

/** The views that the filters of a subscription, and of these followers of it, need. */
export function viewsNeededFor(subscription: Subscription, followers: readonly Subscription[] = []): ViewNeeds {
  return { ...viewsNeededBy([subscription, ...followers].flatMap(({ filters }) => filters)), rules: subscription };
}
