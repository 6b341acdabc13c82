import { createHmac } from 'node:crypto';
import { secret } from '../../schema/descriptor.js';
import { httpUrl, oneOrMore, text } from '../../schema/fields.js';
import { defineChannel, HEADERS } from '../channel.js';
import { jsonBody } from '../json-body.js';

/** A signature as Standard Webhooks defines it. A secret without its `whsec_` prefix is used as the key itself. */
function signature(secret: string, content: string): string {
  const key = secret.startsWith('whsec_') ? Buffer.from(secret.slice('whsec_'.length), 'base64') : Buffer.from(secret);
  return `v1,${createHmac('sha256', key).update(content).digest('base64')}`;
}

const signingSecret = text.refine(
  (value) => !value.startsWith('whsec_') || /^whsec_[\w+/-]+=*$/.test(value),
  'after whsec_ a secret is base64',
);

export const webhook = defineChannel({
  example: 'https://…',
  settings: {
    webhook: secret(httpUrl),
    // A message is signed with each of several secrets, so that a receiver can change from one to the next.
    secret: secret(oneOrMore(signingSecret).optional()),
    headers: HEADERS,
  },
  splitsMessages: true,
  permission: () => 'none',
  async load() {
    const { post } = await import('../post.js');
    return ({ webhook: url, secret: secrets, headers, template }, { id, message }, context) => {
      const body = jsonBody(message, template, context.timezone);
      const timestamp = String(Math.floor(Date.now() / 1000));
      const signatures = secrets?.map((each) => signature(each, `${id}.${timestamp}.${body}`));
      const standard = {
        'webhook-id': id,
        'webhook-timestamp': timestamp,
        ...(signatures && { 'webhook-signature': signatures.join(' ') }),
      };
      return post({ url, body, headers: [headers, standard], secrets }, context);
    };
  },
});
