// What a poll, good or failed, stores in its owner's head for the followers: their states and their messages.
import type { Subscription } from '../../config/subscription.js';
import type { Message } from '../../notify/message.js';
import { formatDate, type Time } from '../../oem/time.js';
import { alertMessage } from '../delivery/enqueue.js';
import type { FollowerMessages } from '../delivery/handover.js';
import { earliestOwedPoll, type FollowerState, type State } from '../state.js';
import type { FollowerResults } from '../steps/followers.js';
import { healthAfter, type PollFailure } from './failures.js';
import type { Followers } from './followers.js';

export interface FollowerUpdate {
  /** The new value of the head's `followers`. */
  readonly states: readonly FollowerState[] | undefined;
  readonly messages: readonly FollowerMessages[];
}

interface OneUpdate {
  readonly follower: Subscription;
  readonly state: FollowerState;
  readonly messages: readonly Message[];
}

function statesByName(before: State | undefined): Map<string, FollowerState> {
  return new Map(before?.followers?.map((state) => [state.name, state]));
}

function joined(updates: readonly OneUpdate[], others: readonly FollowerState[]): FollowerUpdate {
  const states = [...updates.map(({ state }) => state), ...others];
  return { states: states.length ? states : undefined, messages: updates.filter(({ messages }) => messages.length) };
}

/** The followers after the good poll at `at`. Those that have left the settings are forgotten. */
export function followersAfterPoll(
  { running, paused, invalid }: Followers,
  before: State | undefined,
  at: Time,
  all: readonly FollowerResults[],
): FollowerUpdate {
  const stored = statesByName(before);
  const results = new Map(all.map((each) => [each.name, each]));
  const updates = running.map((follower): OneUpdate => {
    const { name } = follower;
    const earlier = stored.get(name);
    const { alerts = [], errors = [], backlog, sent = earlier?.sent } = results.get(name) ?? {};
    const failure = errors.length ? { error: errors.join('\n') } : undefined;
    const { failures, messages } = healthAfter(follower, earlier?.failures, at, failure);
    return {
      follower,
      state: { name, sent, backlog, failures },
      messages: [...messages, ...alerts.map((alert) => alertMessage(name, at, alert))],
    };
  });
  return joined(updates, [
    ...paused.flatMap((name) => stored.get(name) ?? []),
    ...invalid.map((name) => ({ ...stored.get(name), name, missedSince: stored.get(name)?.missedSince ?? at })),
  ]);
}

/** The followers after a poll that failed. It is a failure of each too, since their silence would read as no change. */
export function followersAfterFailure(
  { running }: Followers,
  before: State | undefined,
  now: Time,
  { error }: PollFailure,
): FollowerUpdate {
  const stored = statesByName(before);
  const updates = running.map((follower): OneUpdate => {
    const { name } = follower;
    const { failures, messages } = healthAfter(follower, stored.get(name)?.failures, now, { error });
    return { follower, state: { ...stored.get(name), name, failures }, messages };
  });
  for (const { name } of running) stored.delete(name);
  return joined(updates, [...stored.values()]);
}

/** Warnings about the followers whose filters have not run for a poll, and were meant to. */
export function absentFollowerWarnings({ running, paused, invalid }: Followers, before: State | undefined): string[] {
  const gone = statesByName(before);
  for (const name of [...running.map((follower) => follower.name), ...paused, ...invalid]) gone.delete(name);
  return [
    ...invalid.map(
      (name) => `"${name}" uses this history and has a fault, which "qss check" shows; it catches up once it is mended`,
    ),
    ...[...gone.values()].flatMap((follower) => {
      const since = earliestOwedPoll({ followers: [follower] });
      const lost = `"${follower.name}" no longer uses this history, and never caught up on the polls from`;
      return since < Infinity ? [`${lost} ${formatDate(since)} on`] : [];
    }),
  ];
}
