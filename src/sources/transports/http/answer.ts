// What an HTTP answer holds: its headers as text, and its body without the compression.
import { isUtf8 } from 'node:buffer';
import { type Body, collect } from '../../body.js';
import { decompress, isCompression } from '../../packed/decompress.js';
import type { Answer } from './send.js';

export function header({ headers }: Pick<Answer, 'headers'>, name: string): string | undefined {
  return [headers[name]].flat()[0];
}

/** A header's bytes arrive as Latin-1. In an address, browsers take them as UTF-8, and else send them back as they came. */
export function addressIn(value: string): string {
  if (/[^\0-\xff]/.test(value)) return value;
  const bytes = Buffer.from(value, 'latin1');
  return isUtf8(bytes)
    ? bytes.toString()
    : value.replace(/[\x80-\xff]/g, (byte) => `%${byte.charCodeAt(0).toString(16).toUpperCase()}`);
}

export async function bodyOf(answer: Answer, url: URL, maxBytes: number): Promise<Body> {
  let bytes = await collect(answer.body, maxBytes);
  const codings = (header(answer, 'content-encoding') ?? '')
    .toLowerCase()
    .split(',')
    .map((coding) => coding.trim());
  for (const coding of codings.filter(isCompression).reverse()) bytes = await decompress(bytes, coding, maxBytes);
  const [etag, modified, date] = ['etag', 'last-modified', 'date'].map((name) => header(answer, name));
  // A date counts whole seconds, so it would hide a second change within the second of this one.
  const lastModified = modified && Date.parse(modified) < Date.parse(date ?? '') ? modified : undefined;
  return {
    bytes,
    contentType: header(answer, 'content-type'),
    name: url.pathname,
    url: url.href,
    links: addressIn([answer.headers.link ?? []].flat().join(', ')),
    // An ETag that only the lenient parser lets pass could not be sent back.
    validators: { etag: etag && /\p{Cc}/u.test(etag) ? undefined : etag, lastModified },
  };
}
