import * as z from 'zod';
import { printable } from '../../oem/text.js';
import { secret } from '../../schema/descriptor.js';
import { httpUrl } from '../../schema/fields.js';
import { defineChannel, HEADERS, TEMPLATE } from '../channel.js';
import { type ChatStyle, chatText } from '../chat.js';
import { plainMarkup } from '../content/lines.js';
import { linksOf, subscriptionOf } from '../excerpt.js';
import { renderSubject } from '../template.js';

/** From 4,096 bytes on, ntfy turns a message into an attachment. */
const NTFY: ChatStyle = {
  markup: plainMarkup(printable),
  limit: 4000,
  size: (text) => Buffer.byteLength(text),
  hasTitle: true,
};

const PUBLIC_SERVER = 'https://ntfy.sh';

/** A URL, or the bare name of a topic on the public server. */
const topic = z.preprocess(
  (value) => (typeof value === 'string' && /^[\w-]+$/.test(value) ? `${PUBLIC_SERVER}/${value}` : value),
  httpUrl,
);

export const ntfy = defineChannel({
  example: `${PUBLIC_SERVER}/…`,
  defaultOrigin: PUBLIC_SERVER,
  settings: { ntfy: secret(topic), headers: HEADERS, subject: TEMPLATE },
  joinsAlerts: true,
  permission: () => 'none',
  async load() {
    const { post } = await import('../post.js');
    return ({ ntfy: address, headers, subject, template }, { message }, context) => {
      const { timezone } = context;
      const url = new URL(address);
      // The title goes in the URL, since a header could not hold every letter.
      url.searchParams.set('title', renderSubject(message, subject, timezone));
      const [opened] = linksOf(subscriptionOf(message));
      if (opened && !url.searchParams.has('click')) url.searchParams.set('click', opened.address);
      const body = chatText(message, template, NTFY, timezone);
      return post({ url, body, headers: [{ 'content-type': 'text/plain; charset=utf-8' }, headers] }, context);
    };
  },
});
