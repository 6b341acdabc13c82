import * as z from 'zod';
import { printable } from '../../oem/text.js';
import { secret, visible } from '../../schema/descriptor.js';
import { text, wholeNumber } from '../../schema/fields.js';
import { defineChannel } from '../channel.js';
import { type ChatStyle, chatText, escapeTags, withoutMentions } from '../chat.js';
import { plainMarkup } from '../content/lines.js';

const LIMIT = 4096;
/** Telegram drops the formatting past this many marks, which would run the old and the new words together. */
const MOST_MARKS = 100;

/** Telegram makes `/start` a button that sends that command. */
const withoutCommands = (value: string): string => value.replace(/(?<=^|\s)\/(?=\w)/g, '/\u200b');

/** Telegram counts a text as it is shown. Counting its tags and escapes too errs on the safe side. */
const HTML: ChatStyle = {
  markup: {
    escape: (value) => withoutCommands(escapeTags(value)),
    strong: (escaped) => `<b>${escaped}</b>`,
    change: (removed, added) => [removed && `<s>${removed}</s>`, added && `<b>${added}</b>`].filter(Boolean).join(' '),
    link: escapeTags,
  },
  limit: LIMIT,
  size: (html) => Math.max(html.length, (LIMIT * (html.split('</').length - 1)) / MOST_MARKS),
};
/** A template's text is plain, since Telegram refuses a whole message for one tag that is not closed. */
const PLAIN: ChatStyle = {
  markup: plainMarkup((value) => withoutCommands(withoutMentions(printable(value)))),
  limit: LIMIT,
};

const BOT_ADDRESS = /^https?:\/\/\S+\/bot\d+:[\w-]+$/;

/** A bot's token or, for a Bot API server of one's own, the bot's address there. */
const bot = z.preprocess(
  (value) => (typeof value === 'string' ? value.replace(/^(?:bot)?(?=\d+:)/, 'https://api.telegram.org/bot') : value),
  text.refine(
    (address) => BOT_ADDRESS.test(address) && URL.canParse(address),
    "this is neither a bot's token, such as 123456:ABC-def, nor an address that ends in /bot and the token",
  ),
);
const chat = text.refine((id) => /^(-?\d+|@\w+)$/.test(id), "this is neither a chat's number nor a channel's @name");

export const telegram = defineChannel({
  example: '123456:ABC-…',
  settings: { telegram: secret(bot), chat: visible(chat), topic: visible(wholeNumber(1).optional()) },
  joinsAlerts: true,
  permission: () => 'none',
  describe: (written) => String(written.chat),
  async load() {
    const { post } = await import('../post.js');
    return ({ telegram: address, chat: id, topic, template }, { message }, context) => {
      const body = JSON.stringify({
        chat_id: id,
        message_thread_id: topic,
        text: chatText(message, template, template ? PLAIN : HTML, context.timezone),
        parse_mode: template ? undefined : 'HTML',
        link_preview_options: { is_disabled: true },
      });
      return post({ url: `${address}/sendMessage`, body, headers: [] }, context);
    };
  },
});
