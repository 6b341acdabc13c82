// Which of a page's lists holds its records, as against facets, related resources and the like.
import { endsWithPath } from '../../diff/rules.js';
import { type Document, getField, isFields } from '../../oem/document.js';
import { ITEM } from '../../oem/graph.js';
import { lastLabelOf } from '../../oem/naming.js';

/** A list's path has a dot before each label, so the root's is empty. */
export type List = readonly [path: string, members: readonly Document[]];

const RECORDS_LABEL =
  /^(data|items|results|records|rows|entries|hits|edges|nodes|docs|value|values|content|features|list)$/i;
const SIDE_LABEL =
  /(^|\.)_?(included?s?|facets?\w*|aggregations|filters|refinements|links|errors|warnings|meta|metadata|pagination|paging|columns|headers|breadcrumbs?|suggestions|recommend\w+|related|ads)(\.|$)/i;

export const isSideList = (path: string): boolean => SIDE_LABEL.test(path);

/** The lists that lie in no other list, the longest first. */
export function listsOf(document: Document): List[] {
  const within = (part: Document, path: string): List[] => {
    if (!isFields(part)) return Array.isArray(part) ? [[path, part]] : [];
    return Object.entries(part).flatMap(([label, value]) => within(value, `${path}.${label}`));
  };
  return within(document, '').sort((a, b) => b[1].length - a[1].length);
}

export function valueAt(document: Document, path: string): Document | undefined {
  const labels = path.split('.').slice(1);
  return labels.reduce<Document | undefined>(
    (part, label) => (isFields(part) ? getField(part, label) : undefined),
    document,
  );
}

/** The members at a list's path. XML does not mark a list of one. */
export function membersAt(document: Document, path: string): Document[] {
  const list = valueAt(document, path) ?? [];
  return isFields(list) && !Object.keys(list).length ? [] : [list].flat();
}

/**
 * A page with its records as a list, where they are keyed by their ids, or follow the page's own facts as in
 * `[{ page: 1 }, [...]]`. Returns the page itself if it is neither.
 */
export function withRecordsListed(page: Document): Document {
  if (Array.isArray(page)) return page.length === 2 && isFields(page[0]) && !isFields(page[1]) ? (page[1] ?? []) : page;
  if (!isFields(page)) return page;
  const values = Object.values(page);
  const firstLabels = new Set(values.map((value) => (isFields(value) ? Object.keys(value)[0] : undefined)));
  const holdsNoList = !listsOf(page).some(([, members]) => members.some(isFields));
  if (values.length > 1 && firstLabels.size === 1 && !firstLabels.has(undefined) && holdsNoList) return values;
  const entries = Object.entries(page).map(
    ([label, value]) => [label, isFields(value) ? withRecordsListed(value) : value] as const,
  );
  return entries.every(([label, value]) => value === page[label]) ? page : Object.fromEntries(entries);
}

/** The path of the list that `keys` names, else of one that is named like records, else of the longest. */
export function recordsPathOf(document: Document, keyed: readonly string[]): string | undefined {
  const merits = ([path, members]: List): boolean[] => [
    members.length > 0,
    keyed.some((pattern) => endsWithPath(path.slice(1) || ITEM, pattern)),
    !isSideList(path),
    members.some(isFields),
    RECORDS_LABEL.test(lastLabelOf(path)),
  ];
  const score = (list: List): number => merits(list).reduce((sum, merit) => 2 * sum + Number(merit), 0);
  return listsOf(document).sort((a, b) => score(b) - score(a))[0]?.[0];
}
