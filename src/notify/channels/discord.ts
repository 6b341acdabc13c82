import { printable } from '../../oem/text.js';
import { secret } from '../../schema/descriptor.js';
import { httpUrl } from '../../schema/fields.js';
import { defineChannel, HEADERS } from '../channel.js';
import { type ChatStyle, chatText, withoutMentions } from '../chat.js';

const SUPPRESS_EMBEDS = 4;

/** The webhook has been deleted, or its token replaced. Discord blocks a client that goes on calling it. */
const GONE = [401, 404];
/** Discord may block a client whose name has another form. */
const USER_AGENT = 'DiscordBot (qss, 1)';

/** A backslash within an address would break its link. */
const escape = (text: string): string =>
  withoutMentions(printable(text)).replace(/https?:\/\/[\w./%?&=#:+,;-]+|[\\*_~`|<>[\]]|^[#+-]/gm, (part) =>
    part.length > 1 ? part : `\\${part}`,
  );

const DISCORD: ChatStyle = {
  markup: {
    escape,
    strong: (text) => `**${text}**`,
    change: (removed, added) => [removed && `~~${removed}~~`, added && `**${added}**`].filter(Boolean).join(' '),
    // Within angle brackets, no character of an address is read as Markdown.
    link: (address) => `<${printable(address)}>`,
  },
  limit: 2000,
};

export const discord = defineChannel({
  example: 'https://discord.com/api/webhooks/…',
  settings: { discord: secret(httpUrl), headers: HEADERS },
  joinsAlerts: true,
  permission: () => 'none',
  async load() {
    const { post } = await import('../post.js');
    return ({ discord: address, headers, template }, { message }, context) => {
      const url = new URL(address);
      // Without `wait`, Discord answers before it knows whether it has saved the message.
      url.searchParams.set('wait', 'true');
      const content = chatText(message, template, DISCORD, context.timezone);
      const body = JSON.stringify({ content, allowed_mentions: { parse: [] }, flags: SUPPRESS_EMBEDS });
      return post({ url, body, headers: [{ 'user-agent': USER_AGENT }, headers], goneStatuses: GONE }, context);
    };
  },
});
