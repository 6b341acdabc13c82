import type { Extraction } from '../config/subscription.js';
import type { IgnoreRule } from '../diff/ignore.js';
import type { InferredKey } from '../diff/infer.js';
import type { Clock, Time } from '../oem/time.js';
import type { Validators } from '../sources/body.js';
import type { Pin } from '../sources/read.js';

/** What one good poll passes on to the next. */
export interface Memory {
  readonly pin?: Pin | undefined;
  /** Those of a mediator's sources. */
  readonly pins?: readonly (readonly [name: string, pin: Pin])[];
  /** What the snapshot has been stripped of. */
  readonly ignore?: readonly IgnoreRule[];
  /** The settings by which the snapshot was extracted from a page or a text. */
  readonly extraction?: Extraction;
  readonly inferred?: readonly (readonly [path: string, key: InferredKey])[];
  /** The source's root has had a label that is also the subscription's name, so that name never again means the root. */
  readonly nameIsLabel?: boolean | undefined;
}

/** How to tell that the source is as it was at the last poll. It holds only under the settings that it was taken with. */
export interface Fingerprint extends Validators {
  readonly settings: string;
  readonly body: string;
  readonly size: number;
}

/** The polls that have failed since the last good one. */
export interface Failures {
  readonly count: number;
  readonly since: Time;
  readonly last: Time;
  readonly error: string;
  readonly announced: boolean;
  /** The source itself asked not to be polled before then. */
  readonly pausedUntil?: Time | undefined;
}

export interface Delivery {
  /** The destination's id. */
  readonly to: string;
  readonly title: string;
  readonly attempts: number;
  readonly due: Time;
  /** The receiver itself asked not to be called before `due`. */
  readonly held?: boolean;
  /** It is not sent by itself, but joins the digest that is due then. */
  readonly digest?: boolean;
  /** Once some recipients have it, the digests of the addresses that do not. */
  readonly only?: readonly string[] | undefined;
  readonly error?: string;
}

/** What a list of messages shows of one. */
export interface Heading {
  readonly id: string;
  readonly at: Time;
  readonly title: string;
  /** Nothing for news of the subscription itself. */
  readonly filter?: string | undefined;
}

/** A message that has yet to reach some of its destinations. */
export interface Outgoing extends Heading {
  /** Its JSON, unless that is on the shelf under its id. */
  readonly body?: string | undefined;
  /** The ids of all its destinations, reached or not. */
  readonly addressed: readonly string[];
  readonly deliveries: readonly Delivery[];
}

/** One of the latest messages, whether or not it had a destination. */
export interface Recent extends Heading {
  /** As JSON, with as many of its rows as are worth keeping. */
  readonly excerpt: string;
  /** The titles of the destinations that have accepted it. */
  readonly reached: readonly string[];
}

/** A filter that failed, and has yet to run for this polling time and the later ones. */
export interface Backlog {
  readonly filter: string;
  readonly since: Time;
  /** The names of all the filters then. Should this one go, it is taken to be renamed to those that are new. */
  readonly among: readonly string[];
}

/** When each row, by its digest, was last sent; by filter. */
export type SentRows = readonly (readonly [filter: string, rows: Readonly<Record<string, Time>>])[];

export const ACTIVITY = 24;

/** What is stored beside a subscription's log, and committed with it. */
export interface State {
  readonly memory?: Memory;
  /** Only a history that came from a history file can have integer times. */
  readonly clock?: Clock;
  readonly fingerprint?: Fingerprint | undefined;
  readonly lastChange?: Time | undefined;
  /** The latest polls that changed something, and how much. */
  readonly activity?: readonly (readonly [at: Time, changes: number])[];
  readonly failures?: Failures | undefined;
  readonly sent?: SentRows;
  readonly backlog?: readonly Backlog[];
  readonly outbox?: readonly Outgoing[];
  readonly recent?: readonly Recent[];
  /** Of a digest: the messages that are in it, and may still be in their subscriptions' outboxes. */
  readonly collected?: readonly (readonly [subscription: string, id: string, to: string])[] | undefined;
  /** Of a digest: how one of its alerts was addressed, which finds its destination after a correction. */
  readonly addressedAs?:
    (Pick<Outgoing, 'filter' | 'addressed'> & { readonly subscription: string; readonly to: string }) | undefined;
  /** Complex changes have been added between polls, so the log can grow while the last poll stays. */
  readonly namedLater?: boolean;
  /** The changes up to this time have been folded into the original snapshot. */
  readonly foldedUntil?: Time;
}

/** When the outbox next has work. A destination's later messages wait for its first. */
export function nextDelivery({ outbox = [] }: State): Time {
  const firsts = new Map<string, Time>();
  for (const { id, deliveries } of outbox)
    for (const { to, due, digest } of deliveries) if (digest || !firsts.has(to)) firsts.set(digest ? id + to : to, due);
  return [...firsts.values()].reduce((first, due) => Math.min(first, due), Infinity);
}
