// A message's body as text, for chat and for an email's text part.
import { clip, printable } from '../oem/text.js';
import { entriesOf } from './content/entries.js';
import { entryLines, hasRoomFor, type Markup, type Room } from './content/lines.js';
import { localExplanation, withLocalTimes } from './content/time.js';
import { type Excerpt, linksOf, noteUnder, omissionNote, sectionTitle, subscriptionOf } from './excerpt.js';
import type { SubscriptionInfo } from './message.js';

function linkLines(subscription: SubscriptionInfo | undefined, markup: Markup, room: Room): string[] {
  return linksOf(subscription)
    .filter(({ address }) => hasRoomFor(address, room))
    .map(({ label, address }) => `${label}: ${markup.link(address)}`);
}

/** The paragraphs of a message: its alerts or its explanation, what was left out, and its links. */
export function textParagraphs(excerpt: Excerpt, markup: Markup, room: Room, timeZone: string): string[] {
  const { message, alerts } = excerpt;
  const sections = alerts.map((alert) => {
    const title = sectionTitle(alert, message, timeZone);
    const note = noteUnder(alert, excerpt);
    return [
      ...(title ? [markup.escape(`${clip(title, room.value)}:`)] : []),
      ...entryLines(withLocalTimes(entriesOf(alert), timeZone), alert.isText ?? false, markup, room),
      ...(note ? [markup.escape(clip(note, 2 * room.value))] : []),
      ...(message.type === 'qss.digest' ? linkLines(alert, markup, room) : []),
    ].join('\n');
  });
  return [
    ...sections,
    markup.escape(printable(clip(localExplanation(message, timeZone), room.change))),
    omissionNote(excerpt),
    linkLines(subscriptionOf(message), markup, room).join('\n'),
  ].filter(Boolean);
}
