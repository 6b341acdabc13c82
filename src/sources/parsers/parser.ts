import type { DataGraph } from '../../moem/mssd.js';
import type { Document } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import type { ValuesOf } from '../../schema/descriptor.js';
import type { Correction } from '../correction.js';
import type { PageProfile } from '../page/profile.js';
import type { PAGE_SETTINGS, TABLE_SETTINGS, WORKBOOK_SETTINGS } from './settings.js';

/** The settings that shape how text becomes a document. */
export type FormatSettings = ValuesOf<typeof TABLE_SETTINGS> &
  ValuesOf<typeof WORKBOOK_SETTINGS> &
  ValuesOf<typeof PAGE_SETTINGS>;

/** What the last good version was like. It tells the next version from an error message or a fragment that parses too. */
export interface Outline {
  /** The outermost labels, such as a table's columns. */
  readonly labels?: readonly string[] | undefined;
  /** The version had the ending that a cut-off copy would lack. */
  readonly closed?: boolean | undefined;
  readonly page?: PageProfile | undefined;
  /** With `remembersLists`, the paths at which XML has had a list. */
  readonly lists?: readonly string[] | undefined;
  /** The table's first row was taken for data. */
  readonly hasNoHeader?: boolean | undefined;
  /** The sheets of a workbook, in their order. */
  readonly sheets?: readonly SheetOutline[] | undefined;
}

export interface SheetOutline extends Pick<Outline, 'labels' | 'hasNoHeader'> {
  readonly name: string;
  /** The label of the sheet's rows, which is the name that it had first. */
  readonly label: string;
}

export interface FormatOptions extends FormatSettings {
  readonly maxDepth: number;
  /** The most that a packed file may unpack to. */
  readonly maxBytes: number;
  /** Accepts an answer that has errors in place of some of its data. */
  readonly acceptPartial?: boolean | undefined;
  /** The labels or dotted paths that hold records, and so are lists even with one member. */
  readonly lists: readonly string[];
  /** The labels that `ignore` names. No other field is filled from one of these. */
  readonly ignoredLabels?: readonly string[] | undefined;
  /** An element that has once been repeated stays a list when only one is left. */
  readonly remembersLists?: boolean | undefined;
  /** Keeps the line ends within a table's cells, which otherwise all read as a line feed. */
  readonly verbatim?: boolean | undefined;
  /** Accepts a page that looks like a login form or the like. */
  readonly force?: boolean | undefined;
}

export interface ParseContext extends FormatOptions {
  /** What relative links start from. */
  readonly base?: string | undefined;
  readonly before: Outline;
  readonly warn: (message: string) => void;
  readonly noteCorrection: (correction: Correction) => void;
}

export interface Parsed extends Outline {
  readonly document: Document;
  /**
   * The document with its identifiers, shared objects and facets, where the format has them. Facets make the document
   * null.
   */
  readonly graph?: DataGraph;
  /** The body may be an error message. It is taken for one if it also has none of the last version's labels. */
  readonly suspect?: boolean;
}

/** A selector of the records that matches nothing, which on a later page means that there are no more. */
export class NoMatch extends WorkError {}

export type TextParser = (text: string, context: ParseContext) => Parsed;

/** What servers, proxies and bot checks say in place of the data. */
export const ERROR_WORDS =
  /^\W*((fatal )?error|[45]\d\d\b\W*(error|$))|\b(bad gateway|gateway time-?out|(service|temporarily) unavailable|internal server error|too many requests|rate limit|access denied|forbidden|unauthori[sz]ed|not found|just a moment|attention required|are you a robot|captcha|(down for|under|site|scheduled) maintenance|try again later)\b/i;

/** Resolves a relative link against a base. Any other text is returned as it is. */
export function absolute(link: string, base: string | undefined): string {
  return base !== undefined && link && !URL.canParse(link) && URL.canParse(link, base)
    ? new URL(link, base).href
    : link;
}
