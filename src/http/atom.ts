import { escapeUTF8 } from 'entities/escape';
import { subjectOf } from '../notify/content/subject.js';
import { contentHtml } from '../notify/email-body.js';
import { firstRows } from '../notify/excerpt.js';
import type { Message } from '../notify/message.js';
import { printable } from '../oem/text.js';
import { formatDate } from '../oem/time.js';
import type { MessageHeader } from '../service/state.js';

const MOST_FEED_ROWS = 20;

const escape = (text: string): string => escapeUTF8(printable(text).replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd'));

export interface FeedAlert extends Pick<MessageHeader, 'id' | 'subject'> {
  readonly message: Message;
}

function entry({ id, subject, message }: FeedAlert, page: string, timezone: string): string {
  const excerpt = firstRows(message, MOST_FEED_ROWS);
  const { omitted = 0 } = message.data as { omitted?: number };
  const content = contentHtml({ ...excerpt, omitted: excerpt.omitted + omitted }, timezone);
  return `<entry><id>urn:qss:${id}</id><title>${escape(subject ?? subjectOf(message))}</title><updated>${message.timestamp}</updated><link href="${escape(page)}"/><content type="html">${escape(content)}</content></entry>`;
}

/** A subscription's latest alerts. */
export function atomFeed(
  name: string,
  recent: readonly FeedAlert[],
  { title, base, timezone }: { title: string; base: string; timezone: string },
): string {
  const page = `${base}/#/s/${name}/alerts`;
  return `<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom"><id>urn:qss:subscription:${name}</id><title>qss: ${escape(title)}</title>
<updated>${recent.at(-1)?.message.timestamp ?? formatDate(0)}</updated><author><name>qss</name></author><link href="${escape(page)}"/>
${recent
  .toReversed()
  .map((each) => entry(each, page, timezone))
  .join('\n')}
</feed>
`;
}
