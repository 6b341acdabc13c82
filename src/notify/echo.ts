// Many servers repeat the request in their refusal, and a path, a login or a header is often the secret itself. They may
// escape it, change its case or cut it short, so it is looked for piece by piece.
import { unescape } from 'node:querystring';

const HIDDEN = '…';
const WORD = /[\p{L}\p{N}]+/gu;

/** A word that shares this many characters in a row with a secret is hidden. */
const TELLING_LENGTH = 6;

/** A shorter piece says too little of a secret, and hiding it would garble the reason. */
const SHORTEST_PIECE = 3;

/** Words that stand in many addresses and headers, and in the reasons too, as in "Unknown Webhook". */
const COMMON = /^(api|(web)?hooks?|services?|notify|sendmessage|bearer|basic|token|title|click|wait|true|json)$/;

/** The text without the words that are, or hold a telling part of, any piece of the secrets. */
export function withoutPiecesOf(text: string, secrets: readonly string[]): string {
  const pieces = secrets
    .flatMap((secret) => unescape(secret).toLowerCase().match(WORD) ?? [])
    .filter((piece) => piece.length >= SHORTEST_PIECE && !COMMON.test(piece));
  const isSecret = (word: string): boolean => {
    for (let start = 0; start + TELLING_LENGTH <= word.length; start++)
      if (pieces.some((piece) => piece.includes(word.slice(start, start + TELLING_LENGTH)))) return true;
    return pieces.includes(word);
  };
  const plain = unescape(text)
    .replace(/\\u([\da-f]{4})|&#x([\da-f]{2,4});/gi, (_, json?: string, html?: string) =>
      String.fromCharCode(parseInt(json ?? html ?? '', 16)),
    )
    .replaceAll('\\/', '/');
  return plain
    .replace(WORD, (word) => (isSecret(word.toLowerCase()) ? HIDDEN : word))
    .replace(/…(?:[^\s…]{0,3}…)+/g, HIDDEN);
}

/** A receiver's reason without anything of the request's address or of its other secrets. */
export function withoutEcho(
  reason: string,
  { pathname, searchParams, username, password }: URL,
  others: readonly string[],
): string {
  const secrets = [pathname, ...[...searchParams].map(([name, value]) => value || name), username, password, ...others];
  const whole = [
    ...(pathname.length > 1 ? [pathname] : []),
    ...secrets.flatMap((each) => each.match(/[\w-]{8,}/g) ?? []),
  ];
  const shortened = whole.reduce((text, secret) => text.replaceAll(secret, HIDDEN), reason);
  return withoutPiecesOf(shortened, secrets).replace(/(?<=\w:\/\/)[^\s"]+/g, HIDDEN);
}

/** A mail server's reason without the password, as it is or as the commands of a login encode it. */
export function withoutPassword(reason: string, { username, password }: URL): string {
  if (!password) return reason;
  const encoded = [password, `\0${username}\0${password}`].map((each) =>
    Buffer.from(unescape(each)).toString('base64'),
  );
  const forms = [...encoded, unescape(password)].filter((form) => form.length >= TELLING_LENGTH);
  return forms.reduce((text, form) => text.replaceAll(form, HIDDEN), reason);
}
