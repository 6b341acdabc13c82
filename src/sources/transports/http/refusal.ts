// What to try after a status that brings no document.
import { describeWall } from '../../page/wall-words.js';
import { header } from './answer.js';
import { requestOf } from './request.js';
import type { Answer } from './send.js';
import type { UrlSettings } from './settings.js';

const CREDENTIAL_HEADER = /authorization|cookie|token|key|secret/;

function hintFor401(answer: Pick<Answer, 'headers'>, hasCredentials: boolean, { form, steps }: UrlSettings): string {
  if (form ?? steps) return `the login was refused; check source.${form ? 'form' : 'steps'}`;
  const offered = [answer.headers['www-authenticate'] ?? []].flat().join(', ');
  const [scheme = ''] = /(?<=^|, ?)(basic|bearer)\b/i.exec(offered) ?? /^\w+/.exec(offered) ?? [];
  if (/^(digest|ntlm|negotiate)$/i.test(scheme))
    return `it asks for a ${scheme} login, which qss does not speak; source.command can run curl`;
  if (hasCredentials)
    return 'the credentials were refused; check that those in source.auth or source.headers are right and have not expired';
  if (/^basic$/i.test(scheme)) return 'it asks for a login; give source.auth a user and a password';
  if (/^bearer$/i.test(scheme)) return 'it asks for a token; give it as source.auth.bearer, or in a header';
  return 'it asks for a login; give one in source.auth or source.headers, or fill in its form with source.render and source.steps';
}

function hintFor403(answer: Pick<Answer, 'headers'>, hasCredentials: boolean, { render }: UrlSettings): string {
  if (['x-ratelimit-remaining', 'ratelimit-remaining'].some((name) => header(answer, name) === '0'))
    return `its rate limit is used up; poll less often${hasCredentials ? '' : ', or give a token in source.auth'}`;
  if (hasCredentials)
    return 'the credentials may have expired or lack the right to read this; check source.auth and source.headers';
  return render
    ? 'it may need a login (source.auth or source.steps), or refuse this address (source.proxy)'
    : "it may refuse programs or need a login; try a browser's User-Agent in source.headers, source.render or source.auth";
}

/** `elsewhere` is the origin that answered, if that is not the one which gets the source's credentials. */
export function hintFor(
  answer: Pick<Answer, 'status' | 'headers'>,
  source: UrlSettings,
  elsewhere: string | undefined,
): string | undefined {
  const { status } = answer;
  if (header(answer, 'cf-mitigated') ?? header(answer, 'x-amzn-waf-action')) return describeWall('bot check');
  if (status === 202) return 'its answer is not ready yet; if that is how it always answers, set source.acceptPartial';
  if (status === 204 || status === 205) return 'it is empty';
  if (status === 407) return "the proxy asks for a login; check the one in the proxy's URL";
  if (status !== 401 && status !== 403) return undefined;
  const hasCredentials = Object.keys(requestOf(source).headers).some((name) => CREDENTIAL_HEADER.test(name));
  if (hasCredentials && elsewhere)
    return `it leads to ${elsewhere}, where credentials are not sent; if they are meant for that, write its URL`;
  return status === 401 ? hintFor401(answer, hasCredentials, source) : hintFor403(answer, hasCredentials, source);
}

/** Whether a status brings the document. A 202 says only that the request was taken, and a 206 brings a part. */
export function bringsDocument(status: number, { acceptPartial }: UrlSettings): boolean {
  return status === 202 ? acceptPartial === true : status >= 200 && status < 300 && ![204, 205, 206].includes(status);
}
