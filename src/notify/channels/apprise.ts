import { messageOf } from '../../oem/errors.js';
import { clip, printable } from '../../oem/text.js';
import { secret, visible } from '../../schema/descriptor.js';
import { text, wholeNumber } from '../../schema/fields.js';
import { defineChannel, HEADERS, TEMPLATE } from '../channel.js';
import { chatText, withoutMentions } from '../chat.js';
import { plainMarkup } from '../content/lines.js';
import { withoutPiecesOf } from '../echo.js';
import { DeliveryError, type Message } from '../message.js';
import { renderSubject } from '../template.js';

/** Most of Apprise's services take at least this many characters. */
const DEFAULT_LENGTH = 1000;
const TYPES: Partial<Record<Message['type'], string>> = {
  'qss.failing': 'failure',
  'qss.undelivered': 'failure',
  'qss.recovered': 'success',
};

/** Apprise hands text to some services as Markdown, so mentions and disguised links are broken by a space of no width. */
const escape = (value: string): string =>
  withoutMentions(printable(value)).replace(/\](?=\()|<(?=[!@#]|\w+:)/g, '$&\u200b');

const isServer = (address: string): boolean => /^https?:/i.test(address);

/** Apprise skips a URL that it cannot read if another one works, so a destination has just one. */
const oneUrl = text.refine(
  (value) => /^[a-z][a-z\d]*:\/\/\S*$/i.test(value) && !/,[a-z\d]+:\/\//i.test(value),
  'this is not one URL, such as tgram://TOKEN/CHAT or https://apprise.example.com/notify/KEY',
);

/** Left to itself, Apprise sends a text that is too long for the service, which then refuses it. */
function splittingLongTexts(url: string): string {
  return /[?&]overflow=/.test(url) ? url : `${url}${url.includes('?') ? '&' : '?'}overflow=split`;
}

export const apprise = defineChannel({
  example: 'https://apprise.example.com/notify/…',
  settings: {
    apprise: secret(oneUrl),
    // For a server: the service's URL if it has none stored, a tag that picks among the stored ones, and its login.
    service: secret(oneUrl.optional()),
    tag: visible(text.optional()),
    headers: HEADERS,
    length: visible(wholeNumber(140).optional()),
    subject: TEMPLATE,
  },
  joinsAlerts: true,
  permission: ({ apprise: address }) =>
    isServer(address) ? 'none' : { setting: 'apprise', grantedBy: 'commands', action: 'run the apprise command' },
  // In a service's URL even the host is often a token.
  describe: ({ apprise: address }) => /^(?!https?:)\w+:\/\//i.exec(String(address))?.[0],
  check(settings) {
    const stray = (['service', 'tag', 'headers'] as const).find((key) => settings[key] !== undefined);
    return stray && !isServer(settings.apprise) ? `"${stray}" goes with the address of an Apprise server` : undefined;
  },
  async load() {
    const [{ post }, { runProgram }] = await Promise.all([import('../post.js'), import('../run-program.js')]);
    return async ({ apprise: address, service, tag, headers, length, subject, template }, { message }, context) => {
      const { timezone } = context;
      const most = length ?? DEFAULT_LENGTH;
      const title = clip(escape(renderSubject(message, subject, timezone)), Math.floor(most / 3));
      // For a service that has no titles, Apprise puts the title and a line break before the text.
      const style = { markup: plainMarkup(escape), limit: most - title.length - 2, hasTitle: true };
      const body = chatText(message, template, style, timezone);
      const type = TYPES[message.type] ?? 'info';
      if (isServer(address)) {
        const urls = service && splittingLongTexts(service);
        const json = JSON.stringify({ title, body, type, format: 'text', tag, urls });
        const status = await post({ url: address, body: json, headers: [headers], secrets: [service] }, context);
        if (status === 204)
          throw new DeliveryError('the server notified nobody: it has no valid service for this address');
        return;
      }
      const command = [
        'apprise',
        '--verbose',
        `--title=${title}`,
        `--notification-type=${type}`,
        '--input-format=text',
      ];
      // The URL goes in the environment, since any user of the machine can read a command's arguments.
      const variables = { APPRISE_URLS: splittingLongTexts(address), PYTHONUTF8: '1' };
      await runProgram({ command, input: body, variables }, context).catch((error: unknown) => {
        // With no URL that it can read, Apprise prints its help.
        if (messageOf(error).includes('--help'))
          throw new DeliveryError('Apprise has no service for this URL, or a part of it is missing');
        throw new DeliveryError(
          withoutPiecesOf(messageOf(error), [address.replace(/^\w+:/, '')]).replace(/(?<=\w:\/\/)\S+/g, '…'),
        );
      });
    };
  },
});
