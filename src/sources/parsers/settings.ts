// The settings of the formats whose parsers span several files, or serve several formats.
import * as z from 'zod';
import { EXTRACTS } from '../../oem/block.js';
import { type ValuesOf, visible } from '../../schema/descriptor.js';
import { choice, complain, either, flag, isText, oneOrMore, text, wholeNumber } from '../../schema/fields.js';

const lineOrFlag = either((value) => typeof value === 'number', wholeNumber(1), flag);
const selectorOfAll = z.array(text).length(1, 'a list holds one selector, whose every match is taken');

export const TABLE_SETTINGS = {
  delimiter: visible(text.transform((value) => (/^(tab|\\t)$/.test(value) ? '\t' : value)).optional()),
  /** The header's line, the names of the columns where there is no header, or false for numbered columns. */
  header: visible(either(Array.isArray, z.array(text), lineOrFlag).optional()),
};

export const WORKBOOK_SETTINGS = {
  header: TABLE_SETTINGS.header,
  /** The one sheet to read, by its name or its number. */
  sheet: visible(text.optional()),
};

export const TEXT_SETTINGS = {
  /** What to take from a page or a text, in place of its structure. */
  extract: visible(choice('reading', EXTRACTS).optional()),
};

export function refuseProduct({ extract }: ValuesOf<typeof TEXT_SETTINGS>, context: z.RefinementCtx): void {
  if (extract === 'product') complain(context, '"product" does not go with a format other than html', ['extract']);
}

export const PAGE_SETTINGS = {
  ...TEXT_SETTINGS,
  /** The CSS selector or XPath of a page's records or, with `extract`, of the part to read. */
  select: visible(text.optional()),
  /** Selectors of the parts to take out of a page before it is read. */
  remove: visible(oneOrMore(text).readonly().optional()),
  /** For each field, a selector within the record; in a list, a selector whose every match is wanted. */
  fields: visible(z.record(z.string(), either(isText, text, selectorOfAll.readonly())).optional()),
};
