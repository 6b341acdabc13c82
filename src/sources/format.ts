// What a format is. To add one, write a file in formats/ and export it from formats/index.ts.
import type * as z from 'zod';
import type { MatchRules } from '../diff/rules.js';
import type { Extract } from '../oem/block.js';
import { WorkError } from '../oem/errors.js';
import type { Descriptor, SettingTable, ValuesOf } from '../schema/descriptor.js';
import { type Content, quoteOpening } from './content.js';
import { type Look, lookOf } from './looks.js';
import { mayNeedNormalizing, normalized } from './normalize.js';
import type { ParseContext, Parsed } from './parsers/parser.js';

export interface FormatContext extends ParseContext {
  /** The source's settings chose the format; it was neither detected nor pinned by an earlier poll. */
  readonly isChosen: boolean;
}

/** Reads a body, whose bytes are `content.body.bytes`. It throws a `WorkError` if they are not in the format. */
export type ParseContent<S extends SettingTable> = (
  content: Content,
  context: FormatContext & ValuesOf<S>,
) => Parsed | Promise<Parsed>;

export type FormatRules = Pick<MatchRules, 'inPlace' | 'blocks' | 'posts'>;

export interface Format<S extends SettingTable = SettingTable> extends Descriptor<S, ParseContent<S>> {
  /** Names the format in messages, as in "it is JSON". */
  readonly title: string;
  /** Other values of `source.format` that mean this format. */
  readonly aliases?: readonly string[];
  /** The content types and the file extensions by which the format is detected. */
  readonly contentTypes?: RegExp;
  readonly extensions?: readonly string[];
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
  load(): ParseText<S> | Promise<ParseText<S>>;
}

/** A format whose parser takes text. The bytes are decoded for it, and its document is put into Unicode's NFC. */
export function defineTextFormat<S extends SettingTable>(format: TextFormat<S>): Format<S> {
  return {
    ...format,
    async load() {
      const parse = await format.load();
      return async (content, context) => {
        const text = await content.text();
        const look = lookOf(text);
        if (look && !format.looks.includes(look)) {
          const remedy = !context.isChosen && look !== 'HTML' ? '; if that is right, set source.format' : '';
          throw new WorkError(`it is ${look}, where ${format.title} was expected: ${quoteOpening(text)}${remedy}`);
        }
        const parsed = parse(text, context);
        return mayNeedNormalizing(text) ? { ...parsed, document: normalized(parsed.document) } : parsed;
      };
    },
  };
}
