// A message as the few lines of a chat or a push notification.
import type { Fields } from '../oem/document.js';
import { clip, oneLine, printable } from '../oem/text.js';
import { type Excerpt, omissionNote, renderToFit, sectionTitle } from './excerpt.js';
import { explanation, headline, type Message } from './message.js';
import { entriesOf, toReadableTable } from './table.js';
import { type Escape, renderTemplate } from './template.js';

export interface ChatStyle {
  readonly escape: Escape;
  /** The longest text that the service takes, in characters or as `size` measures it. */
  readonly limit: number;
  readonly size?: (text: string) => number;
  /** Formats the headline as the first line. Without this function, the text has no headline. */
  readonly title?: (escaped: string) => string;
}

const LONGEST_VALUE = 300;

function rowLines(rows: readonly Fields[], longest: number): string[] {
  const table = toReadableTable(rows);
  const line = (row: (typeof table.rows)[number]): string =>
    entriesOf(table, row)
      .map(
        ({ label, texts }) =>
          (texts.length > 1 ? '' : `${label}: `) + texts.map((text) => clip(text, LONGEST_VALUE)).join(' → '),
      )
      .join(' · ');
  return table.rows.map((row) => `• ${clip(oneLine(line(row)), longest)}`);
}

/** Renders a message, by the user's template if there is one, with as many rows as the service has room for. */
export function chatText(message: Message, template: string | undefined, style: ChatStyle, timezone: string): string {
  const { escape, limit, size = (text) => text.length, title } = style;
  const usual = ({ alerts }: Excerpt): string =>
    [
      title?.(escape(oneLine(headline(message)))),
      ...alerts
        .flatMap((alert) => [
          ...(message.type === 'qss.digest' ? [oneLine(sectionTitle(alert, timezone))] : []),
          ...rowLines(alert.rows, limit / 3),
        ])
        .map(escape),
      escape(printable(explanation(message))),
    ]
      .filter(Boolean)
      .join('\n');
  const render = (excerpt: Excerpt): string =>
    [template ? renderTemplate(template, excerpt, escape, timezone).trim() : usual(excerpt), omissionNote(excerpt)]
      .filter(Boolean)
      .join('\n');
  let text = renderToFit(message, render, (candidate) => size(candidate) <= limit) || escape(headline(message));
  while (size(text) > limit) text = clip(text, Math.floor((text.length * limit) / size(text)) - 1);
  return text;
}

/** Breaks `@everyone` and its like with a space of no width. */
export function withoutMentions(text: string): string {
  return text.replace(/(?<![\p{L}\d/])@(?=[\p{L}\d&!])/gu, '@\u200b');
}
