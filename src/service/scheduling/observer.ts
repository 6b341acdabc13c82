import type { Subscription } from '../../config/subscription.js';
import type { Time } from '../../oem/time.js';
import type { Attempt } from '../delivery/attempt.js';
import type { PollResult } from '../polling/result.js';
import type { ReloadResult } from './active-subscriptions.js';

/** Is told what the service does. The log, the metrics and the live events are observers. */
export interface Observer {
  /** The settings have been read, at the start or again. */
  loaded?(result: ReloadResult): void;
  /** config/qss.yaml has a fault, so the earlier settings stay in force. */
  notLoaded?(error: unknown): void;
  scheduled?(subscription: Subscription, due: Time): void;
  /** Is called for the subscription that was polled, and then for each of its followers, with `result.owner` set. */
  polled?(name: string, result: PollResult): void;
  failed?(name: string, error: unknown): void;
  attempted?(attempt: Attempt): void;
}

/** One observer that calls each in the list, including any that is added to the list later. */
export function combineObservers(observers: readonly Observer[]): Observer {
  return {
    loaded: (...args) => observers.forEach((each) => each.loaded?.(...args)),
    notLoaded: (...args) => observers.forEach((each) => each.notLoaded?.(...args)),
    scheduled: (...args) => observers.forEach((each) => each.scheduled?.(...args)),
    polled: (...args) => observers.forEach((each) => each.polled?.(...args)),
    failed: (...args) => observers.forEach((each) => each.failed?.(...args)),
    attempted: (...args) => observers.forEach((each) => each.attempted?.(...args)),
  };
}
