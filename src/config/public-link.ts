// A source's address as it may stand in an alert, which other people and other services get to read.
import { unescape } from 'node:querystring';
import { wordsOf } from '../oem/naming.js';
import type { Source } from '../sources/source.js';
import { variablesIn } from './environment.js';

/** A parameter is left out if its name holds one of these, or has one of the words below. */
const SECRET_PART = /token|secret|passw|passphrase|credential|signature|session|key$|auth(?!or(?!iz))/i;
const SECRET_WORDS = ['pwd', 'pass', 'pw', 'sig', 'hmac', 'jwt', 'sid', 'appid', 'code', 'ticket', 'access', 'amz'];
/** A long run of letters and digits is a key, whatever the parameter is called. */
const RANDOM = /^(?=.*\d)(?=.*[a-z])[a-z\d]{24,}$/i;

const hasVariable = (text: string): boolean => variablesIn(text).length > 0;

const isSecretName = (name: string): boolean =>
  SECRET_PART.test(name) || wordsOf(name).some((word) => SECRET_WORDS.includes(word));

function isPublic(parameter: string): boolean {
  const [name = '', value = name] = parameter.split(/=(.*)/s);
  // A value may be another address, with secrets of its own.
  const innerNames = unescape(value).match(/(?<=[?&])[^?&=]+(?==)/g) ?? [];
  return ![name, ...innerNames].some(isSecretName) && !hasVariable(parameter) && !RANDOM.test(value);
}

const ADDRESS = /^(https?:\/\/)(?:[^/?#]*@)?([^/?#]*)([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is;

/** An address without its login and without the parameters that may be secrets. */
function withoutSecretParts(url: string): string {
  const [, scheme, host = '', path = '', query = '', fragment = ''] = ADDRESS.exec(url) ?? [];
  if (!scheme) return url;
  const parameters = query.split('&').filter(isPublic).join('&');
  // Some servers carry their session in the path, as in `;jsessionid=...`.
  const plainPath = path.replace(/;([^/;]*)/g, (whole, parameter: string) => (isPublic(parameter) ? whole : ''));
  const anchor = fragment && fragment.split('&').every(isPublic) ? `#${fragment}` : '';
  return scheme + host + plainPath + (parameters && `?${parameters}`) + anchor;
}

/** A text, such as an error, whose addresses give away no more than a link does. */
export function withPublicAddresses(text: string): string {
  return text.replace(/https?:\/\/\S*[^\s:,.)"]/gi, withoutSecretParts);
}

/**
 * The link for an address as it is written in the settings. If a variable stands in its path, only the site is left; if
 * one stands in its host, nothing is.
 */
export function publicLink(written: unknown, dimensions: Source['dimensions'] = []): string | undefined {
  if (typeof written !== 'string') return undefined;
  const inFirstWorld = dimensions.reduce(
    (url, { name, values: [value = ''] }) => url.split(`{${name}}`).join(encodeURIComponent(value)),
    written,
  );
  const url = withoutSecretParts(inFirstWorld);
  const [, scheme, host = '', path = ''] = ADDRESS.exec(url) ?? [];
  if (!scheme || hasVariable(host)) return undefined;
  return URL.parse(hasVariable(path) ? scheme + host : url)?.href;
}
