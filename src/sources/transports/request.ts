import { unescape } from 'node:querystring';
import { formatJson } from '../../oem/json.js';
import type { SimpleSource } from '../source.js';

/** What a source's settings say to send. */
export interface Request {
  readonly method: string;
  /** Any of them may be a credential, so none leaves the source's origin. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: string | undefined;
}

export function requestOf({ url, method, headers = {}, auth, body, form }: SimpleSource): Request {
  const { username, password } = new URL(url!);
  const login = auth ? `${auth.user ?? ''}:${auth.password ?? ''}` : unescape(`${username}:${password}`);
  const basic = login !== ':' && `Basic ${Buffer.from(login).toString('base64')}`;
  const authorization = auth?.bearer ? `Bearer ${auth.bearer}` : basic;
  const text = form
    ? new URLSearchParams(form).toString()
    : typeof body === 'string' || body === undefined
      ? body
      : formatJson(body);
  const type = form
    ? 'application/x-www-form-urlencoded'
    : /^\s*[{[]/.test(text ?? '')
      ? 'application/json'
      : 'text/plain; charset=utf-8';
  return {
    method: method ?? (text === undefined ? 'GET' : 'POST'),
    headers: {
      ...(authorization && { authorization }),
      ...(text !== undefined && { 'content-type': type }),
      ...Object.fromEntries(Object.entries(headers).map(([name, value]) => [name.toLowerCase(), value])),
    },
    body: text,
  };
}
