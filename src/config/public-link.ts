// A source's address as it may stand in an alert, which other people and other services get to read.
import { wordsOf } from '../oem/naming.js';
import type { Source } from '../sources/source.js';
import { variablesIn } from './environment.js';

/** A parameter is left out if its name holds one of these, or has one of the words below. */
const SECRET_PART = /token|secret|passw|passphrase|credential|signature|session|key$|auth(?!or(?!iz))/i;
const SECRET_WORDS = ['pwd', 'pass', 'pw', 'sig', 'hmac', 'jwt', 'sid', 'appid', 'code', 'ticket', 'access', 'amz'];
/** A long run of letters and digits is a key, whatever the parameter is called. */
const RANDOM = /^(?=.*\d)(?=.*[a-z])[a-z\d]{24,}$/i;

const hasVariable = (text: string): boolean => variablesIn(text).length > 0;

function isPublic(parameter: string): boolean {
  const [name = '', value = name] = parameter.split(/=(.*)/s);
  const isNamedSecret = SECRET_PART.test(name) || wordsOf(name).some((word) => SECRET_WORDS.includes(word));
  return parameter !== '' && !isNamedSecret && !hasVariable(parameter) && !RANDOM.test(value);
}

/**
 * An address, as it is written in the settings, without its login and without the parameters that may be secrets. If a
 * variable stands in its path, only the site is left; if one stands in its host, nothing is.
 */
export function publicLink(written: unknown, dimensions: Source['dimensions'] = []): string | undefined {
  if (typeof written !== 'string') return undefined;
  const inFirstWorld = dimensions.reduce(
    (url, { name, values: [value = ''] }) => url.split(`{${name}}`).join(encodeURIComponent(value)),
    written,
  );
  const [, scheme, host = '', path = '', query = '', fragment = ''] =
    /^(https?:\/\/)(?:[^/?#]*@)?([^/?#]*)([^?#]*)(?:\?([^#]*))?(?:#(.*))?$/is.exec(inFirstWorld) ?? [];
  if (!scheme || hasVariable(host)) return undefined;
  const parameters = query.split('&').filter(isPublic).join('&');
  // Some servers carry their session in the path, as in `;jsessionid=...`.
  const plainPath = path.replace(/;([^/;]*)/g, (whole, parameter: string) => (isPublic(parameter) ? whole : ''));
  const anchor = fragment.split('&').every(isPublic) ? `#${fragment}` : '';
  return URL.parse(scheme + host + (hasVariable(path) ? '' : plainPath + (parameters && `?${parameters}`) + anchor))
    ?.href;
}
