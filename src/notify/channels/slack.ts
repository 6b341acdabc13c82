import { secret } from '../../schema/descriptor.js';
import { httpUrl } from '../../schema/fields.js';
import { defineChannel, HEADERS } from '../channel.js';
import { type ChatStyle, chatText, escapeTags } from '../chat.js';
import { plainMarkup } from '../content/lines.js';

/** Mentions and disguised links are written in angle brackets. */
const SLACK: ChatStyle = { markup: plainMarkup(escapeTags), limit: 4000 };

export const slack = defineChannel({
  example: 'https://hooks.slack.com/services/…',
  settings: { slack: secret(httpUrl), headers: HEADERS },
  joinsAlerts: true,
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
