// A message as the few lines of a chat or a push notification.
import { clip, printable } from '../oem/text.js';
import { inReadingOrder } from './content/groups.js';
import type { Markup, Room } from './content/lines.js';
import { subjectOf } from './content/subject.js';
import { type Excerpt, firstRows, omissionNote, renderToFit } from './excerpt.js';
import { type Message, rowCount } from './message.js';
import { renderTemplate } from './template.js';
import { textParagraphs } from './text-body.js';

export interface ChatStyle {
  readonly markup: Markup;
  /** The longest text that the service takes, in characters or as `size` measures it. */
  readonly limit: number;
  readonly size?: (text: string) => number;
  /** The service has a field of its own for the subject. Otherwise the subject is the text's first line. */
  readonly hasTitle?: boolean;
}

const LEAST_ROOM = 40;
const LONGEST_LINK = 400;

/**
 * The room that a row gets, from the most to the least. One long change may fill half of a message, and many rows share
 * that. The links give way last.
 */
function roomsFor(message: Message, limit: number): Room[] {
  const rooms: Room[] = [];
  const most = Math.max(LEAST_ROOM, Math.min(300, limit / 3), limit / (2 * Math.max(1, rowCount(message))));
  for (let change = Math.floor(most); change >= LEAST_ROOM; change = Math.floor(change / 2))
    rooms.push({ change, value: Math.min(change, 300), fields: change, context: 60, link: LONGEST_LINK });
  return [...rooms, ...rooms.map((room) => ({ ...room, link: 0 }))];
}

/** The usual text. Escapes and wide letters take room too, and the first row must be there whatever it holds. */
function usualText(whole: Message, style: ChatStyle, fits: (text: string) => boolean, timezone: string): string {
  const { markup, limit, hasTitle } = style;
  const subject = hasTitle ? [] : [markup.strong(markup.escape(subjectOf(whole)))];
  const message = inReadingOrder(whole);
  let shortest = '';
  for (const room of roomsFor(message, limit)) {
    const render = (excerpt: Excerpt): string =>
      [...subject, ...textParagraphs(excerpt, markup, room, timezone)].join('\n\n');
    shortest = render(firstRows(message, 1));
    if (fits(shortest)) return renderToFit(message, render, fits);
  }
  return shortest;
}

/** Renders a message, by the user's template if there is one, with as many rows as the service has room for. */
export function chatText(message: Message, template: string | undefined, style: ChatStyle, timezone: string): string {
  const { markup, limit, size = (text) => text.length } = style;
  const fits = (text: string): boolean => size(text) <= limit;
  const byTemplate = (written: string) => (excerpt: Excerpt) =>
    [renderTemplate(written, excerpt, markup.escape, timezone).trim(), omissionNote(excerpt)]
      .filter(Boolean)
      .join('\n');
  let text = template
    ? renderToFit(message, byTemplate(template), fits) || markup.escape(subjectOf(message))
    : usualText(message, style, fits, timezone);
  while (!fits(text)) text = clip(text, Math.floor((text.length * limit) / size(text)) - 1);
  return text;
}

/** Breaks `@everyone` and its like with a space of no width. */
export function withoutMentions(text: string): string {
  return text.replace(/(?<![\p{L}\d/])@(?=[\p{L}\d&!])/gu, '@\u200b');
}

/** Escapes text for a service that reads `<`, `>` and `&` as HTML does. */
export function escapeTags(text: string): string {
  return withoutMentions(printable(text)).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;');
}
