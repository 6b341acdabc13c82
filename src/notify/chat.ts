// A message as the few lines of a chat or a push notification.
import { clip, printable } from '../oem/text.js';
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
  /** The service takes the subject apart from the text. Otherwise the subject is the text's first line. */
  readonly hasTitle?: boolean;
}

const LEAST_ROOM = 40;

/** The room that a row gets. One long change may fill half of a message, and many rows share it. */
function roomFor(message: Message, limit: number): number {
  return Math.max(Math.min(300, limit / 3), limit / (2 * Math.max(1, rowCount(message))));
}

const roomOf = (change: number): Room => ({ change, value: Math.min(change, 300), fields: change, context: 60 });

/** Renders a message, by the user's template if there is one, with as many rows as the service has room for. */
export function chatText(message: Message, template: string | undefined, style: ChatStyle, timezone: string): string {
  const { markup, limit, size = (text) => text.length, hasTitle } = style;
  const fits = (text: string): boolean => size(text) <= limit;
  const subject = markup.strong(markup.escape(subjectOf(message)));
  const usual = (excerpt: Excerpt, room: number): string =>
    [...(hasTitle ? [] : [subject]), ...textParagraphs(excerpt, markup, roomOf(room), timezone)].join('\n\n');
  let room = Math.floor(roomFor(message, limit));
  // Escapes and wide letters take room too, and the first row must be there whatever it holds.
  while (!template && room > LEAST_ROOM && !fits(usual(firstRows(message, 1), room))) room = Math.floor(room / 2);
  const render = (excerpt: Excerpt): string =>
    template
      ? [renderTemplate(template, excerpt, markup.escape, timezone).trim(), omissionNote(excerpt)]
          .filter(Boolean)
          .join('\n')
      : usual(excerpt, room);
  let text = renderToFit(message, render, fits) || subject;
  // Whole lines go first, since a cut within one could leave its markup open.
  while (!template && !fits(text) && text.includes('\n')) text = text.slice(0, text.lastIndexOf('\n'));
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
