import { printable } from '../../oem/text.js';
import { secret } from '../../schema/descriptor.js';
import { httpUrl } from '../../schema/fields.js';
import { defineChannel, HEADERS } from '../channel.js';
import { type ChatStyle, chatText, withoutMentions } from '../chat.js';

const SLACK: ChatStyle = {
  // Mentions and disguised links are written in angle brackets.
  escape: (text) =>
    withoutMentions(printable(text)).replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;'),
  limit: 4000,
  title: (text) => text,
};

export const slack = defineChannel({
  example: 'https://hooks.slack.com/services/…',
  settings: { slack: secret(httpUrl), headers: HEADERS },
  permission: () => 'none',
  async load() {
    const { post } = await import('../post.js');
    return ({ slack: url, headers, template }, { message }, context) => {
      const text = chatText(message, template, SLACK, context.timezone);
      // Slack has no escape for * and _, so its markup is on only where a template may want it.
      const body = JSON.stringify({ text, mrkdwn: template !== undefined, unfurl_links: false, unfurl_media: false });
      return post({ url, body, headers: [headers] }, context);
    };
  },
});
