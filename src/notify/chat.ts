// A message as the few lines of a chat or a push notification.
import type { Fields } from '../oem/document.js';
import { clip, printable, oneLine } from '../oem/text.js';
import { type Excerpt, fitted, omissionNote, sectionTitle } from './excerpt.js';
import { explanation, headline, type Message } from './message.js';
import { entriesOf, toReadableTable } from './table.js';
import { type Escape, renderTemplate } from './template.js';

export interface ChatStyle {
  readonly escape: Escape;
  /** The most that the service takes, as `size` counts. */
  readonly limit: number;
  readonly size?: (text: string) => number;
  /** How the first line is written, if there is one. */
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
  let text = fitted(message, render, (candidate) => size(candidate) <= limit) || escape(headline(message));
  while (size(text) > limit) text = clip(text, Math.floor((text.length * limit) / size(text)) - 1);
  return text;
}

/** Breaks `@everyone` and its like with a space of no width. */
export function withoutMentions(text: string): string {
  return text.replace(/(?<![\p{L}\d/])@(?=[\p{L}\d&!])/gu, '@\u200b');
}
