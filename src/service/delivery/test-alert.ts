import { distinctDestinations } from '../../config/destination.js';
import type { Message } from '../../notify/message.js';
import { RequestError } from '../../oem/errors.js';
import { formatDate } from '../../oem/time.js';
import type { Attempt } from './attempt.js';
import type { DeliveryContext } from './context.js';
import { sendDirectly } from './direct.js';
import { newMessageId } from './enqueue.js';
import { allDestinations } from './routing.js';

/** Sends a made-up alert to every destination of a subscription, or to a named channel. The outbox is not used. */
export function sendTest({ workspace, now, warn }: Omit<DeliveryContext, 'store'>, name: string): Promise<Attempt[]> {
  const { channels } = workspace.settings;
  if (!workspace.has(name) && !Object.hasOwn(channels, name)) throw workspace.unknown(name, 'subscription or channel');
  const subscription = workspace.has(name) ? workspace.subscription(name) : undefined;
  const destinations = subscription ? distinctDestinations(allDestinations(subscription)) : [workspace.channel(name)];
  if (!destinations.length) throw new RequestError(`"${name}" has no "notify", so its alerts are only logged`);
  const rows = [{ record: 'An example', field: 'price', 'old-value': 12, 'new-value': 9.5 }];
  const message: Message = {
    type: 'qss.test',
    timestamp: formatDate(now()),
    data: { subscription: name, filter: 'test', rows },
  };
  const id = newMessageId();
  const { timezone } = subscription ?? workspace.settings;
  return sendDirectly({ workspace, warn }, destinations, { id, message }, timezone).then((errors) =>
    destinations.map(({ title }, i) => ({ subscription: name, id, to: title, error: errors[i] })),
  );
}
