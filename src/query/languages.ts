import { parseChorel, parseLorelOnEncoding } from './chorel/language.js';
import { parseEvopath } from './evopath/language.js';
import { parseMql } from './mql/language.js';
import type { Query } from './query.js';
import { QueryError } from './syntax.js';

/** Lorel is Chorel without annotations, so one parser reads both. */
const PARSERS = { chorel: parseChorel, lorel: parseChorel, mql: parseMql, evopath: parseEvopath };

export type Language = keyof typeof PARSERS;
export const LANGUAGES = Object.keys(PARSERS) as Language[];

export interface LanguageOptions {
  /** By default, Chorel. */
  readonly lang?: Language | undefined;
  /** The query is Lorel, and asks the OEM encoding: that of the MOEM if `lang` is MQL. */
  readonly encoded?: boolean | undefined;
}

function isMql(text: string): boolean {
  try {
    parseMql(text);
    return true;
  } catch {
    return false;
  }
}

/** Parses a query that a person has typed. If it was taken for Chorel by mistake, the error names its language. */
export function parseQuery(text: string, { lang = 'chorel', encoded }: LanguageOptions): Query {
  if (lang === 'evopath' || (lang === 'mql' && !encoded)) return PARSERS[lang](text);
  try {
    return encoded ? parseLorelOnEncoding(text, lang === 'mql' ? 'moem' : 'doem') : PARSERS[lang](text);
  } catch (error) {
    if (!(error instanceof QueryError)) throw error;
    if (/^\s*<?\//.test(text))
      throw new QueryError(text, error.offset, 'this reads as evo-path; choose that language (--lang evopath)');
    if (encoded || !isMql(text)) throw error;
    throw new QueryError(text, error.offset, `${error.reason}; this reads as MQL, which --lang mql asks for`);
  }
}
