import { clip, printable, oneLine } from '../oem/text.js';
import { type ChatStyle, chatText } from './chat.js';
import type { Send } from './context.js';
import { fitted } from './excerpt.js';
import { headline } from './message.js';
import { post } from './post.js';
import { renderTemplate, verbatim } from './template.js';

/** From 4,096 bytes on, ntfy turns a message into an attachment. */
const NTFY: ChatStyle = { escape: printable, limit: 4000, size: (text) => Buffer.byteLength(text) };

export const sendNtfy: Send = ({ ntfy, headers, subject, template }, { message }, context) => {
  const title = subject
    ? fitted(
        message,
        (excerpt) => renderTemplate(subject, excerpt, verbatim, context.timezone),
        () => true,
      )
    : headline(message);
  const url = new URL(ntfy!);
  // A header could not hold every letter.
  url.searchParams.set('title', clip(oneLine(title), 200));
  const body = chatText(message, template, NTFY, context.timezone);
  return post({ url, body, headers: [{ 'content-type': 'text/plain; charset=utf-8' }, headers] }, context);
};
