import { printable } from '../oem/text.js';
import { entriesOf } from './content/entries.js';
import { inReadingOrder } from './content/groups.js';
import { plainMarkup } from './content/lines.js';
import { subjectOf, titleOrName } from './content/subject.js';
import { localExplanation, localTime, withLocalTimes } from './content/time.js';
import { EMAIL_ROOM, entriesHtml, escapeHtml } from './email-entries.js';
import { HEAD, styled } from './email-style.js';
import {
  type Excerpt,
  linksOf,
  noteUnder,
  omissionNote,
  renderToFit,
  sectionTitle,
  subscriptionOf,
} from './excerpt.js';
import type { Message, SubscriptionInfo } from './message.js';
import { renderSubject, renderTemplate } from './template.js';
import { textParagraphs } from './text-body.js';

export interface EmailBody {
  readonly subject: string;
  readonly text: string;
  readonly html: string;
}

/** The user's templates, each of which replaces its part of the default email. */
export interface EmailTemplates {
  readonly subject?: string | undefined;
  readonly template?: string | undefined;
  readonly html?: string | undefined;
}

/** Gmail hides whatever follows the first 102 KB of a message. */
const MOST_HTML_BYTES = 90_000;
const PLAIN = plainMarkup(printable);

const paragraph = (text: string): string =>
  text && `<p style="white-space:pre-wrap;word-break:break-word">${escapeHtml(text)}</p>`;

function buttons(subscription: SubscriptionInfo | undefined): string {
  const words = { Source: 'Open the source', History: 'See the history' };
  const links = linksOf(subscription).map(
    ({ label, address }) => `<a href="${escapeHtml(address)}" ${styled(['button'])}>${words[label]}</a>`,
  );
  return links.length ? `<p style="margin:8px 0 0">${links.join('')}</p>` : '';
}

/** All that stands under an email's heading. */
export function contentHtml(excerpt: Excerpt, timeZone: string): string {
  const { message, alerts } = excerpt;
  const sections = alerts.flatMap((alert) => {
    const title = sectionTitle(alert, message, timeZone);
    const noise = noteUnder(alert, excerpt);
    return [
      title && `<h2 ${styled(['muted'], 'margin:16px 0 6px;font-weight:600')}>${escapeHtml(title)}</h2>`,
      entriesHtml(withLocalTimes(entriesOf(alert), timeZone), alert.isText ?? false),
      noise && `<p ${styled(['muted'], 'margin:8px 0')}>${escapeHtml(noise)}</p>`,
      message.type === 'qss.digest' ? buttons(alert) : '',
    ];
  });
  const note = paragraph(omissionNote(excerpt) || localExplanation(message, timeZone));
  return [...sections, note, buttons(subscriptionOf(message))].filter(Boolean).join('\n');
}

function defaultHtml(excerpt: Excerpt, timeZone: string): string {
  const { message } = excerpt;
  const subscription = subscriptionOf(message);
  // Above an alert the subject would only repeat the first entry.
  const isAlert = message.type === 'qss.alert' || message.type === 'qss.poll';
  const heading = subscription && isAlert ? titleOrName(subscription) : subjectOf(message);
  return [
    `<!doctype html><html lang="en">${HEAD}<body ${styled(['page'])}>`,
    `<div ${styled(['page'], 'max-width:640px;margin:0 auto;padding:16px;overflow-wrap:anywhere')}>`,
    `<h1 style="margin:0;font-size:20px;line-height:1.3">${escapeHtml(heading)}</h1>`,
    `<p ${styled(['muted'], 'margin:2px 0 14px')}>${localTime(message.timestamp, timeZone)}</p>`,
    contentHtml(excerpt, timeZone),
    '</div></body></html>',
  ].join('\n');
}

function defaultText(excerpt: Excerpt, subject: string, timeZone: string): string {
  const { message } = excerpt;
  const heading = `${subject}\n${localTime(message.timestamp, timeZone)}`;
  return `${[heading, ...textParagraphs(excerpt, PLAIN, EMAIL_ROOM, timeZone)].join('\n\n')}\n`;
}

/** A message as an email's subject and bodies. */
export function composeEmail(
  message: Message,
  timeZone: string,
  { subject, template, html }: EmailTemplates = {},
): EmailBody {
  const render = (excerpt: Excerpt): Omit<EmailBody, 'subject'> => {
    const note = omissionNote(excerpt);
    const text = template
      ? `${renderTemplate(template, excerpt, printable, timeZone).trimEnd()}\n${note && `\n${note}\n`}`
      : defaultText(excerpt, subjectOf(message), timeZone);
    if (html) return { text, html: renderTemplate(html, excerpt, escapeHtml, timeZone) + paragraph(note) };
    // Mail readers prefer the HTML part, which would hide a template for the text.
    return { text, html: template ? '' : defaultHtml(excerpt, timeZone) };
  };
  return {
    subject: renderSubject(message, subject, timeZone),
    ...renderToFit(
      (template ?? html) ? message : inReadingOrder(message),
      render,
      (body) => Buffer.byteLength(body.html || body.text) <= MOST_HTML_BYTES,
    ),
  };
}
