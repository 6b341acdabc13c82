// What a message gains from the settings when it is sent: its subscription's title, and its links. They are not stored
// with it, since `http.url` may be a variable's value.
import { withPublicAddresses } from '../../config/public-link.js';
import type { Subscription } from '../../config/subscription.js';
import type { Workspace } from '../../config/workspace.js';
import type { AlertData, Message, RowRecord, SubscriptionInfo } from '../../notify/message.js';
import { addressOf } from '../../oem/caption.js';
import { RequestError } from '../../oem/errors.js';
import { withoutLogin } from '../../sources/transport.js';

/** A digest may hold the alerts of a subscription that has since gone, or whose settings now have a fault. */
function subscriptionNamed(workspace: Workspace, name: string): Subscription | undefined {
  try {
    return workspace.has(name) ? workspace.subscription(name) : undefined;
  } catch (error) {
    if (error instanceof RequestError) return undefined;
    throw error;
  }
}

/** Adds the subscription's title and links. `changeAt` is the polling time whose changes the link to the web app is to show. */
function withTitleAndLinks<D extends SubscriptionInfo>(workspace: Workspace, data: D, changeAt?: string): D {
  const subscription = subscriptionNamed(workspace, data.subscription);
  const { url } = workspace.settings.http;
  const app = url && withoutLogin(url).replace(/\/+$/, '');
  const view = changeAt ? `/history?show=changes&to=${changeAt}` : '';
  const history = app && subscription && `${app}/#/s/${subscription.name}${view}`;
  return { ...data, subscriptionTitle: subscription?.title, links: { source: subscription?.link, history } };
}

/** A record's link is left out if the source has put a variable's value into it, as some do with the caller's key. */
function completedAlert<A extends AlertData>(workspace: Workspace, stored: A, timestamp: string | undefined): A {
  const alert = withTitleAndLinks(workspace, stored, timestamp);
  const completed = ({ link, ...record }: RowRecord): RowRecord =>
    link === undefined || workspace.redact(link) !== link
      ? record
      : { ...record, link: addressOf(link, alert.links?.source) };
  return { ...alert, records: alert.records?.map(completed) };
}

export function withLinks(workspace: Workspace, message: Message): Message {
  switch (message.type) {
    case 'qss.alert':
      return { ...message, data: completedAlert(workspace, message.data, message.timestamp) };
    case 'qss.test':
      return { ...message, data: completedAlert(workspace, message.data, undefined) };
    case 'qss.digest':
    case 'qss.poll': {
      const alerts = message.data.alerts.map((alert) => completedAlert(workspace, alert, alert.timestamp));
      return { ...message, data: { alerts } };
    }
    case 'qss.failing':
      return {
        ...message,
        data: withTitleAndLinks(workspace, { ...message.data, error: withPublicAddresses(message.data.error) }),
      };
    case 'qss.undelivered':
      return { ...message, data: withTitleAndLinks(workspace, message.data) };
    case 'qss.recovered':
      return { ...message, data: withTitleAndLinks(workspace, message.data) };
  }
}
