import type { PlacedQuery, Subscription } from '../../config/subscription.js';
import { fieldOf } from '../../diff/key.js';
import type { Doem } from '../../doem/doem.js';
import { BLOCK_FIELDS, type Extract, PRODUCT_FIELDS } from '../../oem/block.js';
import { suggestion } from '../../oem/diagnostic.js';
import { TEXT } from '../../oem/graph.js';
import { ChorelQuery } from '../../query/chorel/chorel.js';
import { EvopathQuery } from '../../query/evopath/evopath.js';
import { MqlQuery } from '../../query/mql/mql.js';
import { QueryError } from '../../query/syntax.js';
import type { Views } from '../../query/views.js';

/** What `extract` gives is known, though a page may not have had a link or a currency yet. */
function isExtracted({ text, offset }: QueryError, extract: Extract | undefined): boolean {
  const label = /^\.?(?:<[^>]*>)?"?(\w+)/.exec(text.slice(offset))?.[1] ?? '';
  return extract !== undefined && (extract === 'product' ? PRODUCT_FIELDS : BLOCK_FIELDS).includes(label);
}

function filterWarnings({ name, source, filters, changes }: Subscription, views: Views): string[] {
  const { doem } = views;
  return filters.flatMap((filter) => {
    const { query, world } = filter;
    const faults =
      query instanceof EvopathQuery
        ? query.warnings(
            views.evo,
            changes.map((change) => change.name),
          )
        : query instanceof MqlQuery
          ? query.warnings(views.moem, name)
          : query.warnings(views.forChorel(world), name);
    if (filter.needsList && !doem.vocabulary.lists.size) {
      faults.push(new QueryError('', 0, 'the source has never had a list, so "records" must name its records'));
    }
    return faults.filter((fault) => !isExtracted(fault, source.extract)).map((fault) => filter.describe(fault));
  });
}

function matchingWarnings({ keys, ordered, describe }: Subscription, { vocabulary: { all } }: Doem): string[] {
  const check = (path: string, where: PropertyKey[], pointer?: 'key'): string[] => {
    const label = all.has(path) ? undefined : path.split('.').find((part) => !all.has(part) && part !== TEXT);
    return label === undefined
      ? []
      : [describe(where, `the history has never had the label "${label}"${suggestion(label, all)}`, pointer)];
  };
  return [
    ...Object.entries(keys).flatMap(([label, fields]) => [
      ...check(label, ['keys', label], 'key'),
      ...fields.flatMap((field, i) => check(fieldOf(field), ['keys', label, i])),
    ]),
    ...ordered.flatMap((label, i) => check(label, ['ordered', i])),
  ];
}

/** An annotation with no time to bound it matches the changes of every earlier poll too. */
function timeless({ query: { text }, describe }: PlacedQuery<{ text: string }>, remedy: string): string[] {
  const offset = /\bt\s*\[|\bnow\b/i.test(text) ? -1 : text.search(/<\s*(cre|upd|add|rem)\b/i);
  return offset < 0 ? [] : [describe(new QueryError(text, offset, `this matches earlier changes too${remedy}`))];
}

/** The settings that are unlikely to do what was meant, whatever the history holds. */
export function doubts({ filters, changes, notify, describe }: Subscription): string[] {
  const unheard = 'with no "filters", this hears only of failures; add "filters: [on: any]", or write "notifyFailures"';
  const repeating = ', so its alert repeats at every poll; add "at T" and "where T > t[-1]", or "dedupe"';
  return [
    ...changes.flatMap((change) => timeless(change, '; add "at T" and "where T = t[0]"')),
    ...filters
      .filter(({ query, dedupe }) => query instanceof ChorelQuery && dedupe === undefined)
      .flatMap((filter) => timeless(filter, repeating)),
    ...(notify.length && !filters.length ? [describe(['notify'], unheard, 'key')] : []),
  ];
}

/** The settings that name what the history has never had, and so have no effect. */
export function lint(subscription: Subscription, views: Views): string[] {
  const { doem } = views;
  // While the source has only ever been an empty list, no field can be known yet.
  if (doem.nextId <= 1 && doem.vocabulary.lists.size) return [];
  const changes = subscription.changes.flatMap((change) =>
    change.query.warnings(doem, subscription.name).map((fault) => change.describe(fault)),
  );
  return [
    ...matchingWarnings(subscription, doem),
    ...changes,
    ...filterWarnings(subscription, views),
    ...doubts(subscription),
  ];
}
