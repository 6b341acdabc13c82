import { isUtf8 } from 'node:buffer';
import { WorkError } from '../oem/errors.js';
import { type BinaryKind, binaryKindOf, looksBinary, WATCH_BYTES } from './binary.js';
import type { Body } from './body.js';
import type { Correction } from './correction.js';
import { decode } from './decode.js';

const BARE_ERROR =
  /^\s*(error:? )?(\d{3}:? )?(internal server error|bad gateway|service (temporarily )?unavailable|gateway time-?out|too many requests)\W*$/i;

/** The start of a text, quoted for a message. */
export function quoteOpening(text: string): string {
  const line = text.trimStart().slice(0, 200).replace(/\s+/g, ' ').trim();
  return JSON.stringify(line.length > 80 ? `${line.slice(0, 80)}…` : line);
}

export interface DecodingOptions {
  /** The setting `source.encoding`. */
  readonly encoding?: string | undefined;
  /** What the last good poll found, if there was one. */
  readonly earlier?: { readonly guessed?: string | undefined } | undefined;
  readonly warn?: (message: string) => void;
  readonly noteCorrection?: (correction: Correction) => void;
}

/** What a format receives: a body's bytes, which are decoded only if the format asks for their text. */
export class Content {
  /** The encoding, if it had to be guessed at this poll or an earlier one. */
  guessedEncoding: string | undefined;
  /** The kind of binary file that the bytes are, if they have a known signature. */
  readonly binaryKind: BinaryKind | undefined;
  private decoded: Promise<string> | undefined;

  constructor(
    readonly body: Body,
    private readonly options: DecodingOptions = {},
  ) {
    this.guessedEncoding = options.earlier?.guessed;
    this.binaryKind = binaryKindOf(body.bytes);
  }

  /** Rejects if the bytes are no text, or if the text is empty or, after a good poll, no more than a server's error message. */
  text(): Promise<string> {
    this.decoded ??= this.decode();
    return this.decoded;
  }

  private async decode(): Promise<string> {
    const { encoding, earlier, warn = () => undefined, noteCorrection } = this.options;
    const { bytes } = this.body;
    const kind = this.binaryKind;
    if (kind) throw new WorkError(`it is ${kind.title}, which is no text; ${WATCH_BYTES}`);
    const { text, guessed, isMisdeclared } = await decode(this.body, encoding, warn, earlier?.guessed);
    if (encoding === undefined && looksBinary(text, isUtf8(bytes)))
      throw new WorkError(`it is binary data of an unknown kind; ${WATCH_BYTES}, and source.encoding reads it as text`);
    if (isMisdeclared) noteCorrection?.('letters');
    this.guessedEncoding = guessed ?? this.guessedEncoding;
    if (!/\S/.test(text)) throw new WorkError('it is empty');
    if (earlier && BARE_ERROR.test(text.slice(0, 200)))
      throw new WorkError(`it is an error message: ${quoteOpening(text)}; if it is right, poll with --force`);
    return text;
  }
}
