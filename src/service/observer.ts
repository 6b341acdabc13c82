import type { Subscription } from '../config/subscription.js';
import type { Time } from '../oem/time.js';
import type { Attempt } from './delivery/outbox.js';
import type { PollResult } from './polling/settle.js';
import type { RosterChange } from './subscriptions/roster.js';

/** Hears what the service does. */
export interface Observer {
  /** The settings have been read, at the start or again. */
  loaded?(change: RosterChange): void;
  /** config/qss.yaml has a fault, so all goes on as it was. */
  notLoaded?(error: unknown): void;
  scheduled?(subscription: Subscription, due: Time): void;
  polled?(name: string, result: PollResult): void;
  failed?(name: string, error: unknown): void;
  attempted?(attempt: Attempt): void;
}

/** Tells each of the observers, those that join the list later too. */
export function together(observers: readonly Observer[]): Observer {
  return {
    loaded: (...args) => observers.forEach((each) => each.loaded?.(...args)),
    notLoaded: (...args) => observers.forEach((each) => each.notLoaded?.(...args)),
    scheduled: (...args) => observers.forEach((each) => each.scheduled?.(...args)),
    polled: (...args) => observers.forEach((each) => each.polled?.(...args)),
    failed: (...args) => observers.forEach((each) => each.failed?.(...args)),
    attempted: (...args) => observers.forEach((each) => each.attempted?.(...args)),
  };
}
