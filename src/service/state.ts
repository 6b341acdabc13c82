// What is stored beside the logs. The names of the properties are the stored format, and must not change.
import type { Extraction } from '../config/subscription.js';
import type { IgnoreRule } from '../diff/ignore.js';
import type { InferredKey } from '../diff/infer.js';
import type { Clock, Time } from '../oem/time.js';
import type { Validators } from '../sources/body.js';
import type { Pin } from '../sources/read.js';
import type { Shapes } from '../sources/shapes.js';

/** The settings by which a history's versions were compared. */
export interface Matching {
  /** A hash of `keys`, `ignore` and their kin, as of the last poll. */
  readonly settings: string;
  /** The first poll that had those settings. It is absent if every poll had them. */
  readonly since?: Time;
  /** The polls at which some rules had left `ignore`, so that what those hid entered the history. */
  readonly reveals?: readonly (readonly [at: Time, rules: readonly IgnoreRule[]])[];
}

/** What a good poll has learnt about its source, and passes on to the next. */
export interface SourceProfile {
  readonly pin?: Pin | undefined;
  /** For a mediator, the pin of each of its sources. */
  readonly pins?: readonly (readonly [name: string, pin: Pin])[];
  /** The rules by which the snapshot has been stripped. */
  readonly ignore?: readonly IgnoreRule[];
  /** The settings by which the snapshot was extracted from a page or a text. */
  readonly extraction?: Extraction;
  /** The polling query by which the snapshot was selected, which is empty if there was none. Earlier releases did not store it. */
  readonly pollingQuery?: string;
  /** The shapes by which the snapshot's records were rearranged. */
  readonly shapes?: Shapes;
  /** A history that has had no poll since the first release has none. */
  readonly matching?: Matching;
  readonly inferred?: readonly (readonly [path: string, key: InferredKey])[];
  /** The source's root has had a label that is also the subscription's name, so that name never again means the root. */
  readonly nameIsLabel?: boolean | undefined;
  /** The poll at which an upgrade corrected the snapshot, which the subscriptions that read it must not tell of either. */
  readonly correctedAt?: Time | undefined;
  /** The last parse ordered prices and dates in text as such. The first release ordered them by their letters. */
  readonly hasOneOrder?: boolean | undefined;
}

/** Tells whether the source is as it was at the last poll. */
export interface Fingerprint extends Validators {
  /** A hash of the settings that shape the document. Under other settings the fingerprint says nothing. */
  readonly settings: string;
  /** A checksum of all the bytes that were fetched, and their number. */
  readonly body: string;
  readonly size: number;
}

/** The polls that have failed since the last good one. */
export interface Failures {
  readonly count: number;
  readonly since: Time;
  readonly last: Time;
  readonly error: string;
  /** A `qss.failing` message has been sent for them. */
  readonly announced: boolean;
  /** How `qss.failing` was addressed. It is made again once the subscription has destinations, and none is one of these or corrects one. */
  readonly addressings?: readonly Addressing[] | undefined;
  /** What an earlier release stored in place of an empty `addressings`. */
  readonly isUntold?: boolean | undefined;
  /** When the latest such message was made. Earlier releases did not store it. */
  readonly announcedAt?: Time | undefined;
  /** The source has asked not to be polled before this time. */
  readonly pausedUntil?: Time | undefined;
}

/** How far a message that goes in parts has got. Rows are counted from 0. */
export interface PartsProgress {
  /** The receiver that has got the parts so far. */
  readonly receiver: string;
  /** The first row that has been neither accepted nor refused. */
  readonly next: number;
  /** The most characters of rows in a part. */
  readonly size: number;
  /** The rows that were too large even alone. */
  readonly refused: readonly number[];
}

/** A message on its way to one destination. */
export interface Delivery {
  /** The destination's id, and its title. */
  readonly to: string;
  readonly title: string;
  /** The destination's name under `channels`, if it has one. */
  readonly channel?: string | undefined;
  /** The id of the destination that the last attempt went to, which may be a correction. It is empty if there was none. */
  readonly lastTo?: string | undefined;
  readonly attempts: number;
  readonly due: Time;
  /** What the clock read when `due` was set. If it now reads less, it has stepped back, and `due` says nothing. */
  readonly setAt?: Time | undefined;
  /** The receiver has refused what this message holds, so later messages do not wait for it. */
  readonly isSetAside?: boolean | undefined;
  /** Set if the message is too large for the receiver, and goes in parts. */
  readonly parts?: PartsProgress | undefined;
  /** The receiver has asked for a wait. Without `hold`, which earlier releases did not store, that lasts until `due`. */
  readonly held?: boolean;
  /** Which receiver has asked for the wait, and when that ends. */
  readonly hold?: { readonly receiver: string; readonly until: Time } | undefined;
  /** The message is not sent by itself, but joins the digest that is made at `due`. */
  readonly digest?: boolean;
  /** If some recipients have got the message, the hashes of those who have not. */
  readonly only?: readonly string[] | undefined;
  readonly error?: string;
  /** When the user asked for the message, which had been delivered, to be sent again. */
  readonly resentAt?: Time;
}

/** What a list of messages shows of one. */
export interface MessageHeader {
  readonly id: string;
  readonly at: Time;
  readonly title: string;
  /** What happened, in one line. A message from an earlier release has none. */
  readonly subject?: string | undefined;
  /** The filter whose alert the message is. Other messages have none. */
  readonly filter?: string | undefined;
  /** That filter's signature. A message from an earlier release has none. */
  readonly signature?: string | undefined;
}

/** The subscription's destinations when a message was made, by which a later edit of them can be understood. */
export interface Routing {
  /** The receiver of each destination in `addressed`. */
  readonly receivers: readonly string[];
  /** The receivers of the other destinations. */
  readonly others: readonly string[];
  /** The alert's filter had a `notify` of its own. */
  readonly isOwnList?: boolean | undefined;
  /** A hash of the subscription's `source`, `poll` and `title`. */
  readonly source?: string;
}

/** A message that has yet to reach some of its destinations. */
export interface OutgoingMessage extends MessageHeader {
  /** The message as JSON. A large one is a blob instead, under the message's id. */
  readonly body?: string | undefined;
  /** The ids of all the message's destinations, reached or not. */
  readonly addressed: readonly string[];
  /** A message from an earlier release has none. */
  readonly routing?: Routing | undefined;
  /** The destinations that the user has since resent it to, in place of some that had gone. */
  readonly readdressings?: readonly Addressing[] | undefined;
  readonly deliveries: readonly Delivery[];
  /** The alerts that one commit made for one poll share this id, and may be sent as one message. */
  readonly batch?: string | undefined;
}

/** One of the latest messages, whether or not it had a destination. */
export interface RecentMessage extends MessageHeader {
  /** The message as JSON, with only its first rows. */
  readonly excerpt: string;
  /** The excerpt is only a part of the message, and a blob holds all of it. */
  readonly kept?: boolean;
  /** The titles of the destinations that have accepted the message. */
  readonly reached: readonly string[];
}

/** The keys of the blobs that hold such messages. */
export const KEPT_PREFIX = 'kept-';

/** The state of anything that has an outbox. */
export interface OutboxState {
  readonly outbox?: readonly OutgoingMessage[];
  readonly recent?: readonly RecentMessage[];
  /** When `qss.undelivered` was last sent about each destination, by its id, unless that has accepted a message since. */
  readonly reported?: Readonly<Record<string, Time>> | undefined;
}

/** Messages of a follower, which are committed with its owner's poll and then moved to the follower's own outbox. */
export interface Handover extends OutboxState {
  readonly id: string;
  readonly follower: string;
}

export interface HandoverState extends OutboxState {
  /** For an owner, the handovers that may not have reached their followers yet, oldest first. */
  readonly handovers?: readonly Handover[] | undefined;
  /** For a follower, the ids of the latest handovers that its outbox has taken in. */
  readonly received?: readonly string[];
}

/** How a message was addressed to one destination. It finds that destination again after the settings have changed. */
export type Addressing = Pick<OutgoingMessage, 'filter' | 'signature' | 'addressed' | 'routing'> &
  Pick<Delivery, 'to' | 'channel'>;

export type DigestAddressing = Addressing & { readonly subscription: string };

export interface DigestState extends OutboxState {
  /** The alerts that the digest has taken in, and that may still be in their subscriptions' outboxes too. */
  readonly collected?: readonly (readonly [subscription: string, id: string, to: string])[] | undefined;
  /** How the alerts in the waiting digests were addressed, which finds their destination once its address is corrected. */
  readonly addressings?: readonly DigestAddressing[] | undefined;
  /** One of those, which is all that earlier releases stored. */
  readonly addressedAs?: DigestAddressing | undefined;
}

/** A count of failed polls, with an outbox for the messages about them. */
export interface HealthState extends OutboxState {
  readonly failures?: Failures | undefined;
}

/** A filter that has failed, and has yet to run for the polls from `since` on. */
export interface Backlog {
  readonly filter: string;
  readonly since: Time;
  /** The names of all the filters at that time. If `filter` is renamed later, its new name is one that is not here. */
  readonly among: readonly string[];
}

/** For each filter with `dedupe`, when each row was last sent, by the row's hash. */
export type SentRows = readonly (readonly [filter: string, rows: Readonly<Record<string, Time>>])[];

/** What a subscription's filters remember from poll to poll. */
export interface FilterState {
  readonly sent?: SentRows | undefined;
  readonly backlog?: readonly Backlog[] | undefined;
}

/** What an owner's head holds of one follower, so that it is committed with the polls. */
export interface FollowerState extends FilterState {
  readonly name: string;
  readonly failures?: Failures | undefined;
  /** The first of the polls that were made while the follower's settings had a fault. */
  readonly missedSince?: Time | undefined;
}

/** The numbers from `first` to `last`, both included. */
export type Span = readonly [first: number, last: number];

/** Changes that fired no filter when they were stored, and so must fire none that catches up on them later. */
export interface QuietChanges {
  /** The polling times of each import. */
  readonly imports?: readonly Span[];
  /** For each poll after a change of the settings, the positions of the operations which only that brought about. */
  readonly bySettings?: readonly (readonly [at: Time, positions: readonly Span[]])[];
}

/** How many polls `activity` holds. */
export const ACTIVITY_LENGTH = 24;

/** What is stored beside a subscription's log, and committed with it. */
export interface State extends HealthState, HandoverState, FilterState {
  /** What the polls have learnt about the source. */
  readonly memory?: SourceProfile;
  /** The kind of the history's times. Only one that came from a history file can have integers. */
  readonly clock?: Clock;
  readonly fingerprint?: Fingerprint | undefined;
  /** What the clock read at the last poll, if that poll had to be dated later since the one before it was. */
  readonly clockAtLastPoll?: Time | undefined;
  readonly lastChange?: Time | undefined;
  /** The latest polls that changed something, and how much. */
  readonly activity?: readonly (readonly [at: Time, changes: number])[];
  readonly followers?: readonly FollowerState[] | undefined;
  /** A follower has been renamed since the last poll, so the next one must see that it has the latest settings. */
  readonly isRenaming?: boolean | undefined;
  /** Kept only while some filter has polls to catch up on. */
  readonly quiet?: QuietChanges | undefined;
  /** Complex changes have been added between polls, so the log may have grown though the last poll is the same. */
  readonly namedLater?: boolean;
  /** With `retain`, the polls before and after the latest long gap, which a clock that is wrong may have made. */
  readonly gap?: Span | undefined;
  /** The changes up to this time have been folded into the original snapshot. */
  readonly foldedUntil?: Time;
}

/** The earliest poll that some filter, the subscription's or a follower's, has yet to run for; else `Infinity`. */
export function earliestOwedPoll({ backlog = [], followers = [] }: State = {}): Time {
  const backlogs = [...backlog, ...followers.flatMap((follower) => follower.backlog ?? [])];
  const times = [...backlogs.map(({ since }) => since), ...followers.flatMap(({ missedSince }) => missedSince ?? [])];
  return times.reduce((earliest, time) => Math.min(earliest, time), Infinity);
}

/** Whether a key of the store is one of qss's own, such as a digest's. No subscription's name starts with `_`. */
export const isInternalKey = (key: string): boolean => key.startsWith('_');
