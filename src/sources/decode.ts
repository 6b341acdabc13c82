import { isAscii, isUtf8 } from 'node:buffer';
import { WorkError } from '../oem/errors.js';
import type { Body } from './body.js';
import { looksLikeCalendar } from './looks.js';
import { withoutNotices } from './wrapping.js';

const MARKS: readonly (readonly [bytes: readonly number[], encoding: string])[] = [
  [[0xef, 0xbb, 0xbf], 'utf-8'],
  [[0xff, 0xfe, 0, 0], 'utf-32le'],
  [[0, 0, 0xfe, 0xff], 'utf-32be'],
  [[0xff, 0xfe], 'utf-16le'],
  [[0xfe, 0xff], 'utf-16be'],
];

/** Without a byte-order mark, UTF-16 and UTF-32 are recognised by which of the first four bytes are zero. */
const ZEROS: Readonly<Record<string, string>> = {
  x000: 'utf-32le',
  '000x': 'utf-32be',
  x0x0: 'utf-16le',
  '0x0x': 'utf-16be',
};

const UTF8 = /^utf-?8$/i;
const LATIN = /^(ISO-8859-[129]|windows-125[0247]|UTF.*|ASCII)$/;
/** A few characters in these encodings can be valid UTF-8 by chance. */
const MULTIBYTE = /^(gb|big5|euc|ks_?c|shift|sjis|x-sjis|windows-31j|(cp|ms|windows-)9(32|36|49|50))/i;
const MOST_VALID_BY_CHANCE = 5;
/** The confidence, out of 100, that chardet must have in an encoding. */
const LEAST_CONFIDENCE = 50;

function markedEncoding(bytes: Buffer): string | undefined {
  const marked = MARKS.find(([mark]) => mark.every((byte, i) => bytes[i] === byte));
  return marked?.[1] ?? ZEROS[[...bytes.subarray(0, 4)].map((byte) => (byte ? 'x' : '0')).join('')];
}

function declaredEncoding({ bytes, contentType = '' }: Body): string | undefined {
  const start = bytes.toString('latin1', 0, 4096);
  const declared =
    /charset=["']?([\w:.-]+)/i.exec(contentType)?.[1] ??
    /^\s*<\?xml[^>]*\sencoding\s*=\s*["']([\w:.-]+)/.exec(withoutNotices(start))?.[1] ??
    /^\s*<[^]*?<meta\s[^>]*charset\s*=\s*["']?([\w:.-]+)/i.exec(start)?.[1];
  // A claim of UTF-16 or UTF-32 is ignored, since such a text would have been recognised by its first bytes. A claim of
  // ASCII is ignored, since it is often made for UTF-8.
  return declared && !/^(utf-?(16|32)|(us-)?ascii|binary)/i.test(declared) ? declared : undefined;
}

async function decodeAs(bytes: Buffer, encoding: string): Promise<string | undefined> {
  const { default: iconv } = await import('iconv-lite');
  // As in browsers: what claims to be Latin-1 nearly always uses Windows' extra characters.
  const name = /^(iso-?8859-?1|latin-?1)$/i.test(encoding) ? 'windows-1252' : encoding;
  return iconv.encodingExists(name) ? iconv.decode(bytes, name) : undefined;
}

/** Decodes in an encoding that qss has chosen itself, and that iconv-lite must therefore know. */
async function decodeAsKnown(bytes: Buffer, encoding: string): Promise<string> {
  const text = await decodeAs(bytes, encoding);
  if (text === undefined) throw new Error(`iconv-lite does not know the encoding ${encoding}`);
  return text;
}

export interface Decoded {
  readonly text: string;
  /** The encoding, where it had to be guessed. */
  readonly guessed?: string;
  /** The text is UTF-8, though another encoding is declared. */
  readonly isMisdeclared?: boolean;
}

async function evidentEncoding(bytes: Buffer): Promise<string | undefined> {
  const { analyse } = await import('chardet');
  const high = bytes.toString('latin1').match(/[\x80-\xff]+/g) ?? [];
  // Western words have an accent or two.
  // Longer runs of non-ASCII bytes are another script, best identified without the ASCII.
  const words = high.filter((run) => run.length > 2);
  const foreign = words.length >= 3 && words.length > high.length / 3;
  const [best] = foreign
    ? analyse(Buffer.from(high.join(' ').slice(0, 65536), 'latin1')).filter(({ name }) => !LATIN.test(name))
    : analyse(bytes.subarray(0, 65536));
  const evident =
    best &&
    best.confidence >= (foreign ? LEAST_CONFIDENCE / 5 : LEAST_CONFIDENCE) &&
    !/^(ISO-8859-1$|UTF|ASCII)/.test(best.name);
  return evident && (await decodeAs(Buffer.alloc(0), best.name)) !== undefined ? best.name : undefined;
}

/** Counts the characters beyond ASCII that are sound as UTF-8, and those that are not. */
function countAsUtf8(bytes: Buffer): { sound: number; damaged: number } {
  const lenient = bytes.toString('utf8');
  return {
    sound: lenient.match(/[^\0-\x7f\ufffd]/g)?.length ?? 0,
    damaged: lenient.match(/\ufffd/g)?.length ?? 0,
  };
}

/**
 * Reads UTF-8 that has a few stray bytes, and resolves to undefined if the bytes are not that. Reading the whole text in
 * another encoding because of them would change all its other accented letters.
 */
async function decodeMostlyUtf8(bytes: Buffer, warn: (message: string) => void): Promise<string | undefined> {
  const { sound, damaged } = countAsUtf8(bytes);
  if (sound <= 2 * damaged) return undefined;
  warn(`it is UTF-8 but for ${damaged} character${damaged > 1 ? 's' : ''}, read as windows-1252`);
  const western = await decodeAsKnown(Buffer.from(Array.from({ length: 256 }, (_, byte) => byte)), 'windows-1252');
  const mend = (run: string): string => {
    const part = Buffer.from(run, 'latin1');
    return isUtf8(part) ? part.toString() : [...part].map((byte) => western[byte]).join('');
  };
  return bytes.toString('latin1').replace(/[\xc2-\xf4][\x80-\xbf]{1,3}|[\x80-\xff]/g, mend);
}

/** The text, if it is UTF-8 in spite of what is declared. Many servers declare one encoding for all their files. */
async function decodeMisdeclared(
  bytes: Buffer,
  declared: string,
  warn: (message: string) => void,
): Promise<string | undefined> {
  if (UTF8.test(declared) || isAscii(bytes)) return undefined;
  if (!MULTIBYTE.test(declared)) return isUtf8(bytes) ? bytes.toString() : decodeMostlyUtf8(bytes, warn);
  return isUtf8(bytes) && countAsUtf8(bytes).sound > MOST_VALID_BY_CHANCE ? bytes.toString() : undefined;
}

async function guess(bytes: Buffer, earlier: string | undefined, warn: (message: string) => void): Promise<Decoded> {
  const mended = await decodeMostlyUtf8(bytes, warn);
  if (mended !== undefined) return { text: mended };
  // The earlier guess is kept, since a different guess from one poll to the next would change every accented letter.
  const guessed = earlier ?? (await evidentEncoding(bytes)) ?? 'windows-1252';
  warn(`it is not UTF-8, so it was read as ${guessed}; source.encoding sets another`);
  return { text: await decodeAsKnown(bytes, guessed), guessed };
}

/** iCalendar folds its lines after 75 bytes, which some programs count without regard to the bytes of one character. */
function withWholeCharacters(bytes: Buffer): Buffer {
  if (!looksLikeCalendar(bytes.toString('utf8', 0, 100)) || isUtf8(bytes)) return bytes;
  return Buffer.from(bytes.toString('latin1').replace(/(?<=[\x80-\xff])\r?\n[ \t](?=[\x80-\xbf])/g, ''), 'latin1');
}

/** Bytes as text: by the setting, the byte-order mark, the declared charset unless they are plainly UTF-8, UTF-8, and last a guess. */
export async function decode(
  body: Body,
  setting: string | undefined,
  warn: (message: string) => void,
  earlierGuess?: string,
): Promise<Decoded> {
  const bytes = withWholeCharacters(body.bytes);
  const certain = setting ?? markedEncoding(bytes);
  const encoding = certain ?? declaredEncoding(body) ?? 'utf-8';
  const misdeclared = certain === undefined ? await decodeMisdeclared(bytes, encoding, warn) : undefined;
  if (misdeclared !== undefined) return { text: misdeclared, isMisdeclared: true };
  const text = UTF8.test(encoding) ? undefined : await decodeAs(bytes, encoding);
  if (text === undefined && setting !== undefined && !(UTF8.test(setting) && isUtf8(bytes))) {
    throw new WorkError(
      UTF8.test(setting)
        ? 'it is not UTF-8, as source.encoding says'
        : `"${setting}" is not a known encoding (source.encoding)`,
    );
  }
  const decoded =
    text === undefined && !isUtf8(bytes)
      ? await guess(bytes, earlierGuess, warn)
      : { text: text ?? bytes.toString('utf8') };
  return decoded.text.charCodeAt(0) === 0xfeff ? { ...decoded, text: decoded.text.replace(/^\ufeff+/, '') } : decoded;
}
