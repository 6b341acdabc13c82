import { clip, oneLine, printable } from '../oem/text.js';
import { type Excerpt, localTime, omissionNote, renderToFit, sectionTitle } from './excerpt.js';
import { explanation, headline, type Message } from './message.js';
import { cellText, entriesOf, NEW, OLD, type Table, textTable, toReadableTable } from './table.js';
import { renderTemplate, verbatim } from './template.js';

export interface EmailBody {
  readonly subject: string;
  readonly text: string;
  readonly html: string;
}

const LONGEST_CELL = 1000;
/** Gmail hides whatever follows the first 102 KB of a message. */
const MOST_HTML_BYTES = 90_000;
/** About what a phone shows without scrolling sideways. */
const PHONE = { columns: 4, characters: 70 };

const FONT = 'font:15px/1.4 -apple-system,Segoe UI,Roboto,Helvetica,Arial,sans-serif;color:#1f2328';
const TABLE = `width:100%;border-collapse:collapse;margin:0 0 20px;${FONT}`;
const CELL = 'padding:7px 8px;border-top:1px solid #d8dee4;text-align:left;vertical-align:top';
const MUTED = 'color:#59636e;font-size:13px;font-weight:400';
const TINTS = new Map([
  [OLD, 'background:#ffebe9;color:#82071e'],
  [NEW, 'background:#dafbe1;color:#116329;font-weight:600'],
]);
const HEADINGS = new Map([
  [OLD, 'was'],
  [NEW, 'now'],
]);

function escape(text: string): string {
  return printable(text).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

function cell(text: string, column: string, attributes = ''): string {
  const shown = escape(clip(text, LONGEST_CELL)).replaceAll('\n', '<br>');
  const content = /^https?:\/\/[^\s<>"]+$/.test(text)
    ? `<a href="${escape(text)}" style="color:#0969da">${shown}</a>`
    : shown;
  // Only a long word may break anywhere, or a narrow column would split its numbers.
  const styles = [CELL, /\S{18}/.test(text) ? 'word-break:break-word' : '', TINTS.get(column)];
  return `<td${attributes} style="${styles.filter(Boolean).join(';')}">${content}</td>`;
}

function heading(label: string, scope: 'col' | 'row'): string {
  const width = scope === 'row' ? ';width:30%;word-break:break-word' : '';
  return `<th scope="${scope}" style="${CELL};${MUTED}${width}">${escape(clip(label, 100)).replace(/(?<=[a-z])(?=[A-Z])|(?<=[_.])/g, '<wbr>')}</th>`;
}

function grid({ columns, rows }: Table): string {
  const head = columns.map((column) => heading(HEADINGS.get(column) ?? column, 'col')).join('');
  const body = rows.map((row) => `<tr>${columns.map((column, i) => cell(cellText(row[i]), column)).join('')}</tr>`);
  return `<table style="${TABLE}"><tr>${head}</tr>\n${body.join('\n')}</table>`;
}

function card(table: Table, row: Table['rows'][number]): string {
  const lines = entriesOf(table, row).map(({ label, texts: [first = '', second] }) => {
    const cells =
      second === undefined ? cell(first, label, ' colspan="2"') : cell(first, OLD, ' width="35%"') + cell(second, NEW);
    return `<tr>${heading(second === undefined ? label : 'was, now', 'row')}${cells}</tr>`;
  });
  return `<table style="${TABLE};border:1px solid #d8dee4">${lines.join('\n')}</table>`;
}

/** Narrow rows share one table; a wide row gets a card of its own. */
function htmlTable(table: Table): string {
  const narrow =
    table.columns.length <= PHONE.columns &&
    (table.columns.length <= 2 || table.rows.every((row) => row.map(cellText).join('').length <= PHONE.characters));
  return narrow ? grid(table) : table.rows.map((row) => card(table, row)).join('\n');
}

/** The user's templates, each of which replaces its part of the default email. */
export interface EmailTemplates {
  readonly subject?: string | undefined;
  readonly template?: string | undefined;
  readonly html?: string | undefined;
}

const paragraph = (text: string): string =>
  text && `<p style="white-space:pre-wrap;word-break:break-word">${escape(text)}</p>`;

function defaultEmail(excerpt: Excerpt, timeZone: string): EmailBody {
  const { message, alerts } = excerpt;
  const title = oneLine(headline(message));
  const time = localTime(message.timestamp, timeZone);
  const note = omissionNote(excerpt) || explanation(message);
  const sections = alerts.map((alert) => ({
    heading: message.type === 'qss.digest' ? oneLine(sectionTitle(alert, timeZone)) : '',
    table: toReadableTable(alert.rows),
  }));
  const html = [
    '<!doctype html><html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width,initial-scale=1"></head>',
    `<body style="margin:0;background:#fff"><div style="max-width:680px;margin:0 auto;padding:16px 12px;${FONT}">`,
    `<h1 style="font-size:19px;margin:0 0 2px">${escape(title)}</h1><p style="margin:0 0 16px;${MUTED}">${escape(time)}</p>`,
    ...sections.flatMap(({ heading, table }) => [
      heading && `<h2 style="font-size:15px;margin:0 0 6px">${escape(heading)}</h2>`,
      htmlTable(table),
    ]),
    paragraph(note),
    '</div></body></html>',
  ];
  const text = [
    `${title}\n${time}`,
    ...sections.flatMap(({ heading, table }) => [heading, textTable(table, 72, LONGEST_CELL)]),
    printable(note),
  ];
  return {
    subject: `[qss] ${title}`,
    text: `${text.filter(Boolean).join('\n\n')}\n`,
    html: html.filter(Boolean).join('\n'),
  };
}

/** A message as an email's subject and bodies. */
export function composeEmail(
  message: Message,
  timeZone: string,
  { subject, template, html }: EmailTemplates = {},
): EmailBody {
  const render = (excerpt: Excerpt): EmailBody => {
    const usual = defaultEmail(excerpt, timeZone);
    const note = omissionNote(excerpt);
    // Mail readers prefer the HTML part, which would hide a template for the text.
    const defaultHtml = template ? '' : usual.html;
    return {
      subject: subject
        ? clip(oneLine(renderTemplate(subject, excerpt, verbatim, timeZone)).trim(), 200)
        : usual.subject,
      text: template
        ? `${renderTemplate(template, excerpt, printable, timeZone).trimEnd()}\n${note && `\n${note}\n`}`
        : usual.text,
      html: html ? renderTemplate(html, excerpt, escape, timeZone) + paragraph(note) : defaultHtml,
    };
  };
  return renderToFit(message, render, (body) => Buffer.byteLength(body.html || body.text) <= MOST_HTML_BYTES);
}
