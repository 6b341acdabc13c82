import { EventEmitter } from 'node:events';
import { excerptAsJson, renderToFit } from '../../notify/excerpt.js';
import type { Message } from '../../notify/message.js';
import { formatJson } from '../../oem/json.js';
import { formatDate } from '../../oem/time.js';
import { alertMessage } from '../delivery/enqueue.js';
import type { Observer } from './observer.js';

/** Something that has just happened, for the API's stream of events. */
export interface LiveEvent {
  readonly event: 'alert' | 'poll' | 'failure' | 'delivery' | 'settings';
  /** JSON. */
  readonly data: string;
}

/** Events may travel as PostgreSQL notifications, which hold at most 8,000 bytes. */
const MOST_ALERT_BYTES = 3500;

function alertAsJson(message: Message): string {
  return renderToFit(message, excerptAsJson, (json) => Buffer.byteLength(json) <= MOST_ALERT_BYTES);
}

/** Turns what a daemon does into events for those who follow it live. */
export class EventBus extends EventEmitter<{ event: [LiveEvent] }> {
  private relay: ((event: LiveEvent) => void) | undefined;

  readonly observer: Observer = {
    loaded: ({ changed, removed, faults }) => {
      if (changed.length || removed.length || faults.size) this.publish('settings', '{}');
    },
    failed: (subscription) => this.publish('failure', formatJson({ subscription })),
    attempted: ({ subscription, id, error }) =>
      this.publish('delivery', formatJson({ subscription, id, sent: error === undefined })),
    polled: (subscription, { at, status, summary, alerts }) => {
      this.publish('poll', formatJson({ subscription, at: formatDate(at), status, ...summary }));
      for (const alert of alerts) this.publish('alert', alertAsJson(alertMessage(subscription, at, alert)));
    },
  };

  /** Sends the events through a relay in place of emitting them. The relay has every daemon emit them, this one too. */
  relayThrough(relay: (event: LiveEvent) => void): void {
    this.relay = relay;
  }

  private publish(event: LiveEvent['event'], data: string): void {
    if (this.relay) this.relay({ event, data });
    else this.emit('event', { event, data });
  }
}
