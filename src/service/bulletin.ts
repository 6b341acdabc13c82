import { EventEmitter } from 'node:events';
import { fitted } from '../notify/excerpt.js';
import { formatJson } from '../oem/json.js';
import { formatDate } from '../oem/time.js';
import { alertMessage } from './delivery/messages.js';
import type { Observer } from './observer.js';

/** Something that has just happened. `data` is JSON. */
export interface News {
  readonly event: 'alert' | 'poll' | 'failure' | 'delivery' | 'settings';
  readonly data: string;
}

/** PostgreSQL passes on no more than 8,000 bytes. */
const LARGEST = 3500;

/** What the daemon does, for those who follow it live. */
export class Bulletin extends EventEmitter<{ news: [News] }> {
  /** Where news goes out. Among several daemons, it comes back to each through the store. */
  publish = (news: News): void => void this.emit('news', news);

  readonly observer: Observer = {
    loaded: ({ changed, removed, faults }) =>
      changed.length + removed.length + faults.size && this.tell('settings', {}),
    failed: (subscription) => this.tell('failure', { subscription }),
    attempted: ({ subscription, id, error }) => this.tell('delivery', { subscription, id, sent: error === undefined }),
    polled: (subscription, { at, status, summary, alerts }) => {
      this.tell('poll', { subscription, at: formatDate(at), status, ...summary });
      for (const alert of alerts) {
        const message = alertMessage(subscription, alert.at ?? at, alert);
        const data = fitted(
          message,
          ({ alerts: [shown], omitted }) =>
            formatJson({ ...message, data: { ...message.data, rows: shown?.rows ?? [], omitted } }),
          (json) => Buffer.byteLength(json) <= LARGEST,
        );
        this.publish({ event: 'alert', data });
      }
    },
  };

  private tell(event: News['event'], data: object): void {
    this.publish({ event, data: formatJson(data) });
  }
}
