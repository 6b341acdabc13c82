import { escapeUTF8 } from 'entities/escape';
import { composeEmail } from '../notify/email-body.js';
import type { Message } from '../notify/message.js';
import { parseJson } from '../oem/json.js';
import { printable } from '../oem/text.js';
import { formatDate } from '../oem/time.js';
import type { RecentMessage } from '../service/state.js';

const escape = (text: string): string => escapeUTF8(printable(text).replace(/[\p{Cs}\ufffe\uffff]/gu, '\ufffd'));

function entry({ id, at, title, excerpt }: RecentMessage, page: string, timezone: string): string {
  const message = parseJson(excerpt) as unknown as Message & { data: { omitted?: number } };
  const { html } = composeEmail(message, timezone);
  const more = message.data.omitted ? `<p>And ${message.data.omitted} more.</p>` : '';
  const content = html.replace(/^[^]*?<\/h1>|<\/div><\/body><\/html>$/g, '') + more;
  return `<entry><id>urn:qss:${id}</id><title>${escape(title)}</title><updated>${formatDate(at)}</updated><link href="${escape(page)}"/><content type="html">${escape(content)}</content></entry>`;
}

/** A subscription's latest alerts. */
export function atomFeed(
  name: string,
  recent: readonly RecentMessage[],
  { base, timezone }: { base: string; timezone: string },
): string {
  const page = `${base}/#/s/${name}/alerts`;
  return `<?xml version="1.0" encoding="utf-8"?>
<feed xmlns="http://www.w3.org/2005/Atom"><id>urn:qss:subscription:${name}</id><title>qss: ${name}</title>
<updated>${formatDate(recent.at(-1)?.at ?? 0)}</updated><author><name>qss</name></author><link href="${escape(page)}"/>
${recent
  .toReversed()
  .map((each) => entry(each, page, timezone))
  .join('\n')}
</feed>
`;
}
