// A message's body as text, for chat and for an email's text part.
import { clip, printable } from '../oem/text.js';
import { entriesOf } from './content/entries.js';
import { entryLines, LONGEST_LINK, type Markup, type Room } from './content/lines.js';
import { withLocalTimes } from './content/time.js';
import { type Excerpt, linksOf, omissionNote, sectionTitle, senderOf } from './excerpt.js';
import { explanation, type Sender } from './message.js';

function linkLines(sender: Sender | undefined, markup: Markup): string[] {
  return linksOf(sender)
    .filter(({ address }) => address.length <= LONGEST_LINK)
    .map(({ label, address }) => `${label}: ${markup.link(address)}`);
}

/** The paragraphs of a message: its alerts or its explanation, what was left out, and its links. */
export function textParagraphs(excerpt: Excerpt, markup: Markup, room: Room, timeZone: string): string[] {
  const { message, alerts } = excerpt;
  const sections = alerts.map((alert) => {
    const title = sectionTitle(alert, message, timeZone);
    return [
      ...(title ? [markup.escape(`${clip(title, room.value)}:`)] : []),
      ...entryLines(withLocalTimes(entriesOf(alert), timeZone), alert.isText ?? false, markup, room),
      ...(message.type === 'qss.digest' ? linkLines(alert, markup) : []),
    ].join('\n');
  });
  return [
    ...sections,
    markup.escape(printable(clip(explanation(message), room.change))),
    omissionNote(excerpt),
    linkLines(senderOf(message), markup).join('\n'),
  ].filter(Boolean);
}
