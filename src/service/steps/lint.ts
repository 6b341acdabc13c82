// Warns of settings that are valid, but unlikely to do what was meant.
import type { PlacedQuery } from '../../config/filter.js';
import type { Subscription } from '../../config/subscription.js';
import { fieldOf } from '../../diff/key.js';
import type { Doem } from '../../doem/doem.js';
import { BLOCK_FIELDS, type Extract, PRODUCT_FIELDS } from '../../oem/block.js';
import { suggestion } from '../../oem/diagnostic.js';
import { TEXT } from '../../oem/graph.js';
import { formatDuration } from '../../oem/time.js';
import { untimedAnnotationIn } from '../../query/chorel/untimed.js';
import { QueryError } from '../../query/syntax.js';
import type { Views } from '../../query/views.js';

/** Whether a warning is about a field that `extract` gives, which a page may just not have had yet, such as a link. */
function isExtracted({ text, offset }: QueryError, extract: Extract | undefined): boolean {
  const label = /^\.?(?:<[^>]*>)?"?(\w+)/.exec(text.slice(offset))?.[1] ?? '';
  return extract !== undefined && (extract === 'product' ? PRODUCT_FIELDS : BLOCK_FIELDS).includes(label);
}

function filterWarnings({ rootNames, source, filters, changes }: Subscription, views: Views): string[] {
  const { doem } = views;
  const declaredChanges = changes.map((change) => change.name);
  return filters.flatMap((filter) => {
    const faults = filter.query.warnings(views, { name: rootNames, world: filter.world, declaredChanges });
    if (filter.needsList && !doem.vocabulary.lists.size) {
      faults.push(new QueryError('', 0, 'the source has never had a list, so "records" must name its records'));
    }
    const shown = faults.filter((fault) => !isExtracted(fault, source.extract));
    // The selects of a short filter repeat its condition, and so its faults.
    return [...new Set(shown.map(filter.describe)), ...(filter.deepFields?.(views.forChorel(filter.world)) ?? [])];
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

function untimedWarnings(
  { query, describe }: PlacedQuery<{ readonly text: string }>,
  offset: number | undefined,
  remedy: string,
): string[] {
  if (offset === undefined) return [];
  return [describe(new QueryError(query.text, offset, `this matches earlier changes too${remedy}`))];
}

/** A filter that looks further back than `retain` keeps the changes would miss what has been folded away. */
function retentionWarnings({ retain, filters }: Subscription): string[] {
  if (retain === undefined) return [];
  const timeline = { clock: 'dates', times: [-1, 0], now: 0 } as const;
  return filters.flatMap(({ on, query, describe }) => {
    const reach = -query.horizon(timeline, { rootLabels: new Set() });
    // A query with no bound asks about whatever there is. A short filter has promised more.
    if (reach <= retain + 1 || (reach === Infinity && !on)) return [];
    const outcome = on === 'stale' ? 'nothing is ever stale' : 'it may fire for what is no news';
    const reason = `this looks further back than "retain" keeps the past, ${formatDuration(retain)}, so ${outcome}`;
    return [describe(new QueryError('', 0, reason))];
  });
}

function settingsWarnings(subscription: Subscription): string[] {
  const { owner, filters, changes, notify, describe } = subscription;
  const noFilters =
    'with no "filters", this hears only of failures; add "filters: [on: any]", or write "notifyFailures"';
  const repeats = ', so its alert repeats at every poll; add "at T" and "where T > t[-1]", or "dedupe"';
  return [
    ...(owner ? [] : changes).flatMap((change) =>
      untimedWarnings(change, untimedAnnotationIn(change.query.text), '; add "at T" and "where T = t[0]"'),
    ),
    ...filters
      .filter(({ dedupe }) => dedupe === undefined)
      .flatMap((filter) => untimedWarnings(filter, filter.query.untimedAnnotation, repeats)),
    ...retentionWarnings(subscription),
    ...(notify.length && !filters.length ? [describe(['notify'], noFilters, 'key')] : []),
  ];
}

/** The warnings that hold whatever the history is, so that a subscription with none can be given them too. */
export function lintSettings(subscription: Subscription): string[] {
  const ofQueries = subscription.filters.flatMap(({ query, describe }) => (query.fixedWarnings ?? []).map(describe));
  return [...new Set(ofQueries), ...settingsWarnings(subscription)];
}

/** All the warnings: those of `lintSettings`, and those about labels that the history has never had. */
export function lint(subscription: Subscription, views: Views): string[] {
  const { doem } = views;
  // While the source has only ever been an empty list, no field can be known yet.
  if (doem.nextId <= 1 && doem.vocabulary.lists.size) return [];
  // The warnings about a follower's keys and changes are its owner's.
  if (subscription.owner) return [...filterWarnings(subscription, views), ...settingsWarnings(subscription)];
  const changes = subscription.changes.flatMap((change) =>
    change.query.warnings(doem, subscription.rootNames).map((fault) => change.describe(fault)),
  );
  return [
    ...matchingWarnings(subscription, doem),
    ...changes,
    ...filterWarnings(subscription, views),
    ...settingsWarnings(subscription),
  ];
}
