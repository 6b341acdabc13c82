// What a format is. To add one, write a file in formats/ and export it from formats/index.ts.
import { isUtf8 } from 'node:buffer';
import type * as z from 'zod';
import type { MatchRules } from '../diff/rules.js';
import type { Extract } from '../oem/block.js';
import { WorkError } from '../oem/errors.js';
import type { Descriptor, SettingTable, ValuesOf } from '../schema/descriptor.js';
import { type BinaryKind, PDF, ZIP } from './binary.js';
import { type Content, quoteOpening } from './content.js';
import { type Look, lookOf } from './looks.js';
import { mayNeedNormalizing, normalized } from './normalize.js';
import type { ParseContext, Parsed } from './parsers/parser.js';
import { unwrap } from './wrapping.js';
import { htmlAsText } from '../oem/html-text.js';

export interface FormatContext extends ParseContext {
  /** The source's settings chose the format; it was neither detected nor pinned by an earlier poll. */
  readonly isChosen: boolean;
}

/** Reads a body, whose bytes are `content.body.bytes`. It throws a `WorkError` if they are not in the format. */
export type ParseContent<S extends SettingTable> = (
  content: Content,
  context: FormatContext & ValuesOf<S>,
) => Parsed | Promise<Parsed>;

export type FormatRules = Pick<MatchRules, 'inPlace' | 'blocks' | 'posts' | 'keys'>;

export interface Format<S extends SettingTable = SettingTable> extends Descriptor<S, ParseContent<S>> {
  /** Names the format in messages, as in "it is JSON". */
  readonly title: string;
  /** Other values of `source.format` that mean this format. */
  readonly aliases?: readonly string[];
  /** The content types and the file extensions by which the format is detected. */
  readonly contentTypes?: RegExp;
  readonly extensions?: readonly string[];
  /** For a binary format, the kind of file that it reads. That alone detects it, whatever the file is called. */
  readonly binary?: BinaryKind;
  /** The format reads a packed file as it is, and not what is inside. */
  readonly keepsPacked?: boolean;
  /** The format's settings are ignored beside another `source.format`, where they would otherwise be refused. */
  readonly settingsFitAnyFormat?: boolean;
  /** How the format's records are matched, where the settings do not say. */
  readonly rules?: (extract: Extract | undefined) => FormatRules;
  /** Checks the settings of a source that names this format. */
  check?(settings: ValuesOf<S>, context: z.RefinementCtx): void;
}

type ParseText<S extends SettingTable> = (text: string, context: ParseContext & ValuesOf<S>) => Parsed;

interface TextFormat<S extends SettingTable> extends Omit<Format<S>, 'load'> {
  /** What the format's text may look like. A text with any other look is refused before it is parsed. */
  readonly looks: readonly Look[];
  /** The format holds data, so what wrapping.ts finds around that is left out. */
  readonly isData?: boolean;
  load(): ParseText<S> | Promise<ParseText<S>>;
}

/** The error for a body that is of another kind than its format reads. */
function otherKind(found: string, expected: string, { isChosen }: FormatContext, opening?: string): WorkError {
  const remedy = !isChosen && found !== 'HTML' ? '; if that is right, set source.format' : '';
  return new WorkError(`it is ${found}, where ${expected} was expected${opening ? `: ${opening}` : ''}${remedy}`);
}

/** A script that cannot reach its database warns, and may go on to print an empty list. */
function checkNotices(notices: string, { document }: Parsed, warn: ParseContext['warn'], force?: boolean): void {
  const cause = `it starts with a warning of PHP: ${quoteOpening(htmlAsText(notices))}`;
  if (!force && Array.isArray(document) && !document.length)
    throw new WorkError(`it has no records, and ${cause}; if it is right, poll with --force`);
  warn(cause);
}

/** Runs a parser. A wrong guess of the encoding can break the syntax, as where a letter's second byte is a backslash. */
function withGuessNamed({ guessedEncoding, body }: Content, parse: () => Parsed): Parsed {
  try {
    return parse();
  } catch (error) {
    const isSyntaxError = error instanceof WorkError && error.message.startsWith('not valid');
    if (!isSyntaxError || guessedEncoding === undefined || isUtf8(body.bytes)) throw error;
    throw new WorkError(
      `it is not UTF-8, and read as ${guessedEncoding} (source.encoding sets another) it is ${error.message}`,
    );
  }
}

/** A format whose parser takes text. The bytes are decoded for it, and its document is put into Unicode's NFC. */
export function defineTextFormat<S extends SettingTable>(format: TextFormat<S>): Format<S> {
  return {
    ...format,
    async load() {
      const parse = await format.load();
      return async (content, context) => {
        const kind = content.binaryKind;
        // Any other binary file has no format to suggest, and is refused when its text is asked for.
        if (kind === PDF || kind === ZIP) throw otherKind(kind.title, format.title, context);
        const whole = await content.text();
        const { data: text, notices } = format.isData
          ? unwrap(whole, format.looks.includes('JSON'))
          : { data: whole, notices: '' };
        if (!/\S/.test(text)) throw new WorkError(`it holds no data: ${quoteOpening(htmlAsText(whole))}`);
        if (text !== whole) context.noteCorrection('document');
        const look = lookOf(text);
        if (look && !format.looks.includes(look)) throw otherKind(look, format.title, context, quoteOpening(text));
        const parsed = withGuessNamed(content, () => parse(text, context));
        if (notices) checkNotices(notices, parsed, context.warn, context.force);
        return mayNeedNormalizing(text) ? { ...parsed, document: normalized(parsed.document) } : parsed;
      };
    },
  };
}

/** A format whose parser takes the bytes of one kind of binary file. */
export function defineBinaryFormat<S extends SettingTable>(format: Format<S> & { binary: BinaryKind }): Format<S> {
  return {
    ...format,
    async load() {
      const parse = await format.load();
      return async (content, context) => {
        const kind = content.binaryKind;
        if (kind === format.binary) {
          const parsed = await parse(content, context);
          return { ...parsed, document: normalized(parsed.document) };
        }
        if (kind) throw otherKind(kind.title, format.title, context);
        const text = await content.text();
        throw otherKind(lookOf(text) ?? 'text', format.title, context, quoteOpening(text));
      };
    },
  };
}
