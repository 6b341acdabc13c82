import { printable } from '../oem/text.js';
import { type ChatStyle, chatText, withoutMentions } from './chat.js';
import type { Send } from './context.js';
import { post } from './post.js';

const SLACK: ChatStyle = {
  // Mentions and disguised links are written in angle brackets.
  escape: (text) =>
    withoutMentions(printable(text)).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;'),
  limit: 4000,
  title: (text) => text,
};

export const sendSlack: Send = ({ slack, headers, template }, { message }, context) => {
  const text = chatText(message, template, SLACK, context.timezone);
  // Slack has no escape for * and _, so its markup is on only where a template may want it.
  const body = JSON.stringify({ text, mrkdwn: template !== undefined, unfurl_links: false, unfurl_media: false });
  return post({ url: slack!, body, headers: [headers] }, context);
};
