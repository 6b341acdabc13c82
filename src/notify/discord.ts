import { printable } from '../oem/text.js';
import { type ChatStyle, chatText, withoutMentions } from './chat.js';
import type { Send } from './context.js';
import { post } from './post.js';

const SUPPRESS_EMBEDS = 4;
/** Discord may block a client whose name has another form. */
const USER_AGENT = 'DiscordBot (qss, 1)';

const DISCORD: ChatStyle = {
  // A backslash within an address would break its link.
  escape: (text) =>
    withoutMentions(printable(text)).replace(/https?:\/\/[\w./%?&=#:+,;-]+|[\\*_~`|<>[\]]|^[#-]/gm, (part) =>
      part.length > 1 ? part : `\\${part}`,
    ),
  limit: 2000,
  title: (text) => `**${text}**`,
};

export const sendDiscord: Send = ({ discord, headers, template }, { message }, context) => {
  const url = new URL(discord!);
  // Otherwise Discord answers before it knows whether it has saved the message.
  url.searchParams.set('wait', 'true');
  const content = chatText(message, template, DISCORD, context.timezone);
  const body = JSON.stringify({ content, allowed_mentions: { parse: [] }, flags: SUPPRESS_EMBEDS });
  return post({ url, body, headers: [{ 'user-agent': USER_AGENT }, headers] }, context);
};
