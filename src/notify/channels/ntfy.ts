import * as z from 'zod';
import { clip, oneLine, printable } from '../../oem/text.js';
import { secret } from '../../schema/descriptor.js';
import { httpUrl } from '../../schema/fields.js';
import { defineChannel, HEADERS, TEMPLATE } from '../channel.js';
import { type ChatStyle, chatText } from '../chat.js';
import { firstRows } from '../excerpt.js';
import { headline } from '../message.js';
import { renderTemplate, verbatim } from '../template.js';

/** From 4,096 bytes on, ntfy turns a message into an attachment. */
const NTFY: ChatStyle = { escape: printable, limit: 4000, size: (text) => Buffer.byteLength(text) };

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
  permission: () => 'none',
  async load() {
    const { post } = await import('../post.js');
    return ({ ntfy: address, headers, subject, template }, { message }, context) => {
      const { timezone } = context;
      const title = subject ? renderTemplate(subject, firstRows(message), verbatim, timezone) : headline(message);
      const url = new URL(address);
      // The title goes in the URL, since a header could not hold every letter.
      url.searchParams.set('title', clip(oneLine(title), 200));
      const body = chatText(message, template, NTFY, timezone);
      return post({ url, body, headers: [{ 'content-type': 'text/plain; charset=utf-8' }, headers] }, context);
    };
  },
});
