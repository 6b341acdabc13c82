import { createHmac } from 'node:crypto';
import type { Send } from './context.js';
import { fitted } from './excerpt.js';
import { post } from './post.js';
import { inJson, renderTemplate } from './template.js';

/** As Standard Webhooks has it. A secret without its `whsec_` prefix is used as the key itself. */
function signature(secret: string, content: string): string {
  const key = secret.startsWith('whsec_') ? Buffer.from(secret.slice('whsec_'.length), 'base64') : Buffer.from(secret);
  return `v1,${createHmac('sha256', key).update(content).digest('base64')}`;
}

export const sendWebhook: Send = ({ webhook, secret, headers, template }, parcel, context) => {
  const { id } = parcel;
  const body = template
    ? fitted(
        parcel.message,
        (excerpt) => renderTemplate(template, excerpt, inJson, context.timezone),
        () => true,
        Infinity,
      )
    : parcel.body;
  const timestamp = String(Math.floor(Date.now() / 1000));
  const signatures = secret?.map((each) => signature(each, `${id}.${timestamp}.${body}`));
  const standard = {
    'webhook-id': id,
    'webhook-timestamp': timestamp,
    ...(signatures && { 'webhook-signature': signatures.join(' ') }),
  };
  return post({ url: webhook!, body, headers: [headers, standard] }, context);
};
