import { unescape } from 'node:querystring';
import { formatJson } from '../../../oem/json.js';
import type { UrlSettings } from './settings.js';

export const MOST_REDIRECTS = 10;

/** The request that a source's settings describe. */
export interface SourceRequest {
  readonly method: string;
  /** Any header may be a credential, so none is sent beyond the source's origin. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | undefined;
}

function payloadOf({ body, form }: UrlSettings): { text: string; type: string } | undefined {
  if (form) return { text: new URLSearchParams(form).toString(), type: 'application/x-www-form-urlencoded' };
  if (body === undefined) return undefined;
  const text = typeof body === 'string' ? body : formatJson(body);
  return { text, type: /^\s*[{[]/.test(text) ? 'application/json' : 'text/plain; charset=utf-8' };
}

export function requestOf(settings: UrlSettings): SourceRequest {
  const { url, method, headers = {}, auth } = settings;
  const { username, password } = new URL(url);
  const login = auth ? `${auth.user ?? ''}:${auth.password ?? ''}` : unescape(`${username}:${password}`);
  const basic = login !== ':' && `Basic ${Buffer.from(login).toString('base64')}`;
  const authorization = auth?.bearer ? `Bearer ${auth.bearer}` : basic;
  const payload = payloadOf(settings);
  return {
    method: method ?? (payload ? 'POST' : 'GET'),
    headers: {
      ...(authorization && { authorization }),
      ...(payload && { 'content-type': payload.type }),
      ...Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])),
    },
    body: payload?.text,
  };
}
