import type { Destination } from '../../config/destination.js';
import type { Envelope } from '../../notify/channel.js';
import { send } from '../../notify/channels.js';
import { messageOf } from '../../oem/errors.js';
import { sendContext } from './attempt.js';
import type { DeliveryContext } from './context.js';
import { withLinks } from './links.js';

/** Makes one attempt at each destination, without an outbox. Resolves to the error of each, if it had one. */
export function sendDirectly(
  { workspace, warn }: Pick<DeliveryContext, 'workspace' | 'warn'>,
  destinations: readonly Destination[],
  { id, message }: Envelope,
  timezone: string,
): Promise<(string | undefined)[]> {
  const envelope = { id, message: withLinks(workspace, message) };
  return Promise.all(
    destinations.map((destination) =>
      send(destination.channel, envelope, sendContext(workspace, destination, timezone), warn).then(
        () => undefined,
        (error: unknown) => workspace.redact(messageOf(error)),
      ),
    ),
  );
}
