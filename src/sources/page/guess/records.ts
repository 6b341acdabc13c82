// The table or the list of like elements that a page is mostly made of.
import { type Element, isTag } from 'domhandler';
import { appendTo } from '../../../oem/multimap.js';
import { isVisible, textOf } from '../../parsers/dom.js';
import type { FormatSettings } from '../../parsers/parser.js';
import { readTable } from '../../parsers/html-table.js';
import { headingElementOf } from '../headings.js';
import type { Page } from '../page.js';
import type { Passage } from '../passages.js';
import { TextSizes } from '../sizes.js';
import type { Surroundings } from '../surroundings.js';
import { closest, descendantsOf, parentOf } from '../tree.js';
import { guessFields } from './fields.js';
import { anchorOf, selectorOf } from './selectors.js';

const FEWEST_RECORDS = 2;
/** How many of the largest groups are looked into. */
const MOST_GROUPS = 6;
/** Elements with a smaller share of their text in fields than this are columns or sections, rather than records. */
const LEAST_SHARE_IN_FIELDS = 0.6;
const LONGEST_PAGE_LINK = 20;
/**
 * The selectors of elements that are the page's text or its layout, rather than records.
 * Most count only without a class.
 */
const NO_RECORD =
  /^(p|t[rdh]|tbody|thead|br|span|h\d|div|section|option|[ou]l|table|b|i|em|strong|font)$|^(td|th|tbody|option|[ou]l)\./;

export interface GuessedRecords {
  readonly settings: FormatSettings;
  readonly count: number;
  /** The passages that lie in the records. */
  readonly passages: readonly Passage[];
  /** True if all that lies outside the records is surroundings, so that they can be chosen without the user asking. */
  readonly isComplete: boolean;
}

interface RecordsCandidate {
  readonly settings: FormatSettings;
  readonly elements: readonly Element[];
  readonly count: number;
  /** True if reading the records would miss something within them, or if they are prose rather than data. */
  readonly isDoubtful: boolean;
}

/** A table is read by the text of its cells, which tells nothing where they are icons or all say "Download". */
function hidesValues(table: Element): boolean {
  const inner = descendantsOf(table);
  const links = inner.filter(({ name, attribs }) => name === 'a' && attribs.href);
  const isIcon = (element: Element): boolean =>
    element.name === 'img' &&
    Boolean(element.attribs.alt) &&
    !textOf(closest(element, ({ name }) => name === 'td') ?? table);
  const worded = links.filter(textOf);
  return (
    inner.some(isIcon) || new Set(worded.map(textOf)).size < new Set(worded.map(({ attribs }) => attribs.href)).size
  );
}

function asTable(page: Page, table: Element, parent: Element): RecordsCandidate | undefined {
  const { labels, records } = readTable(table);
  const [firstLabel] = labels;
  if (firstLabel === undefined || labels.length < 2 || !records.size) return undefined;
  const heading = firstLabel.replace(/["\\]/g, '\\$&');
  const select = [anchorOf(table), `${anchorOf(parent)} > table`].find((selector) => page.find(selector).length === 1);
  const settings = { select: select ?? `table:has(th:contains("${heading}"))` };
  return { settings, elements: [table], count: records.size, isDoubtful: hidesValues(table) };
}

function asList(
  page: Page,
  first: Element,
  parent: Element,
  isOwn: (element: Element) => boolean,
  sizes: TextSizes,
): RecordsCandidate | undefined {
  const own = selectorOf(first);
  const under = (last: string): string[] => [
    `${anchorOf(parent)} > ${last}`,
    `${anchorOf(parentOf(parent) ?? parent)} > ${anchorOf(parent)} > ${last}`,
  ];
  // Where the records are all the children of their tag, no class is named: the next one may be "featured", or a notice.
  const count = own.includes('.') ? page.find(own).length : 0;
  const isAll = (selector: string): boolean => {
    const matches = page.find(selector);
    return matches.length === count && matches.every((match) => selectorOf(match) === own);
  };
  const selectors = [...under(first.name).filter(isAll), ...(count ? [own] : []), ...under(own)];
  const select = selectors.find((selector) => {
    const matches = new Set(page.find(selector));
    const isNested = (match: Element): boolean => {
      const outer = parentOf(match);
      return outer !== undefined && closest(outer, (each) => matches.has(each)) !== undefined;
    };
    return matches.has(first) && [...matches].every((match) => isOwn(match) && !isNested(match));
  });
  if (select === undefined) return undefined;
  const elements = page.find(select).filter(textOf);
  if (elements.length < FEWEST_RECORDS) return undefined;
  const { fields, rank, shareInFields } = guessFields(page, elements);
  if (shareInFields < LEAST_SHARE_IN_FIELDS || Object.keys(fields).length <= 2) return undefined;
  const sum = (part: 'text' | 'prose'): number =>
    elements.reduce((total, element) => total + sizes.of(element)[part], 0);
  return {
    settings: { select, ...(rank !== undefined && { remove: [`${select} ${rank}`] }), fields },
    elements,
    count: elements.length,
    isDoubtful: !fields.link && !fields.price && sum('prose') > sum('text') / 2,
  };
}

/** The tables, and the groups of siblings that look alike, with the most text first. */
function groupsOn(page: Page, isOwn: (element: Element) => boolean, sizes: TextSizes): Element[][] {
  const groups = page.elements.flatMap((parent) => {
    if (!sizes.of(parent).text || !isOwn(parent)) return [];
    if (parent.name === 'table') return [[parent]];
    const kinds = new Map<string, Element[]>();
    for (const child of parent.children.filter(isTag)) {
      const kind = selectorOf(child);
      if (isVisible(child) && sizes.of(child).text && !NO_RECORD.test(kind)) appendTo(kinds, kind, child);
    }
    return [...kinds.values()].filter((members) => members.length >= FEWEST_RECORDS);
  });
  const sized = groups.map((members) => ({
    members,
    size: members.reduce((sum, member) => sum + sizes.of(member).text, 0),
  }));
  return sized.sort((a, b) => b.size - a.size).map(({ members }) => members);
}

/**
 * Whether a passage outside the records can be left unwatched. That holds for the site's own parts, the titles above
 * the records, the controls, and the links to further pages.
 */
function isSurroundings(passage: Passage, isAbove: boolean, surroundings: Surroundings): boolean {
  const { element, text, linked } = passage;
  const kind = surroundings.around(element);
  const isControl = closest(element, ({ name }) => /^(button|select|label)$/.test(name)) !== undefined;
  const isPageLink =
    linked >= text.length &&
    text.length <= LONGEST_PAGE_LINK &&
    /^\W*(\d+|next|prev|older|newer|more|first|last|back)\b|^\W+$/i.test(text);
  return (
    kind === 'site' ||
    (kind === 'extra' && linked > text.length / 2) ||
    isControl ||
    isPageLink ||
    (isAbove && headingElementOf(passage) !== undefined)
  );
}

export function guessRecords(page: Page, surroundings: Surroundings): GuessedRecords | undefined {
  const sizes = new TextSizes(page.passages);
  const isOwn = (element: Element): boolean => surroundings.around(element) !== 'site';
  const guesses = groupsOn(page, isOwn, sizes)
    .slice(0, MOST_GROUPS)
    .flatMap((members) => {
      const [first] = members;
      const parent = first && parentOf(first);
      if (!first || !parent) return [];
      return (members.length === 1 ? asTable(page, first, parent) : asList(page, first, parent, isOwn, sizes)) ?? [];
    })
    .map(({ settings, elements, count, isDoubtful }): GuessedRecords => {
      const records = new Set(elements);
      const inside = page.passages.map(({ element }) => closest(element, (each) => records.has(each)) !== undefined);
      const start = inside.indexOf(true);
      const isComplete =
        !isDoubtful &&
        page.passages.every((passage, i) => inside[i] || isSurroundings(passage, i < start, surroundings));
      return { settings, count, passages: page.passages.filter((_, i) => inside[i]), isComplete };
    });
  return guesses.find(({ isComplete }) => isComplete) ?? guesses[0];
}
