// A follower has an outbox of its own, but a commit writes only one head. So its messages are committed in the owner's
// head, with their poll, and are then moved. A crash between the two steps loses or doubles none.
import { randomUUID } from 'node:crypto';
import type { Subscription } from '../../config/subscription.js';
import type { Message } from '../../notify/message.js';
import { messageOf } from '../../oem/errors.js';
import type { Store } from '../../store/store.js';
import type { Handover, HandoverState, OutboxState } from '../state.js';
import type { DeliveryContext } from './context.js';
import { prepareMessages } from './enqueue.js';
import { subscriptionOutbox } from './outbox.js';
import { newestOf } from './recent.js';

export interface FollowerMessages {
  readonly follower: Subscription;
  readonly messages: readonly Message[];
}

interface HandoverContext extends Pick<DeliveryContext, 'warn'> {
  readonly store: Store<HandoverState>;
}

function together(parts: readonly OutboxState[]): Required<Pick<OutboxState, 'outbox' | 'recent'>> {
  return { outbox: parts.flatMap(({ outbox = [] }) => outbox), recent: parts.flatMap(({ recent = [] }) => recent) };
}

/** As `prepareMessages`, for the followers' messages. The change of state that it returns is for the owner's head. */
export async function prepareHandovers(
  context: Omit<DeliveryContext, 'warn'>,
  ownerState: HandoverState | undefined,
  all: readonly FollowerMessages[],
): Promise<<S extends HandoverState>(state: S) => S> {
  const added: Handover[] = [];
  for (const { follower, messages } of all) {
    // A follower's damaged head must not fail the owner's poll. The handover waits, and `handOver` reports the damage.
    const head = await context.store.head(follower.name).catch(() => undefined);
    const waiting = ownerState?.handovers?.filter((each) => each.follower === follower.name) ?? [];
    const before = together([head?.state ?? {}, ...waiting]);
    const enqueue = await prepareMessages(context, subscriptionOutbox(follower), before, messages);
    added.push(enqueue<Handover>({ id: randomUUID(), follower: follower.name }));
  }
  return (state) => (added.length ? { ...state, handovers: [...(state.handovers ?? []), ...added] } : state);
}

/** Adds handovers to a follower's outbox, except those that it took in before a crash. */
function withHandovers(state: HandoverState, handovers: readonly Handover[]): HandoverState {
  const { outbox, recent } = together([state, ...handovers.filter(({ id }) => !state.received?.includes(id))]);
  return { ...state, outbox, recent: newestOf(recent), received: handovers.map(({ id }) => id) };
}

/** Moves the messages that wait in an owner's head to its followers' outboxes. Resolves to those followers' names. */
export function handOver({ store, warn }: HandoverContext, owner: string): Promise<string[]> {
  return store.withLock(owner, 'handover', async () => {
    const { handovers = [] } = (await store.head(owner)).state ?? {};
    const reached: string[] = [];
    for (const follower of new Set(handovers.map((each) => each.follower))) {
      const own = handovers.filter((each) => each.follower === follower);
      try {
        await store.update(follower, (state = {}) => withHandovers(state, own));
        reached.push(follower);
      } catch (error) {
        warn(`${follower}: its messages wait with the history of "${owner}": ${messageOf(error)}`);
      }
    }
    const moved = new Set(handovers.filter(({ follower }) => reached.includes(follower)).map(({ id }) => id));
    if (moved.size)
      await store.update(owner, (state = {}) => {
        const left = state.handovers?.filter(({ id }) => !moved.has(id));
        return { ...state, handovers: left?.length ? left : undefined };
      });
    return reached;
  });
}
