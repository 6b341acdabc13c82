import { createHash } from 'node:crypto';
import type { Filter } from '../../config/filter.js';
import type { Subscription } from '../../config/subscription.js';
import type { InferredKeys } from '../../diff/infer.js';
import type { Namer } from '../../doem/location.js';
import type { FilterRows } from '../../notify/message.js';
import { givesBlocks } from '../../oem/block.js';
import { type Document, type Fields, isFields } from '../../oem/document.js';
import { QssError } from '../../oem/errors.js';
import { formatJson } from '../../oem/json.js';
import type { Time } from '../../oem/time.js';
import { RECORD_VARIABLE } from '../../query/chorel/short-filter.js';
import type { QueryLimits } from '../../query/limits.js';
import { Mismatches } from '../../query/mismatches.js';
import type { KeyFields } from '../../query/options.js';
import { rowsOf, type TracedRow } from '../../query/query.js';
import type { Views } from '../../query/views.js';
import type { SentRows, SourceProfile } from '../state.js';
import type { MatchRules } from '../../diff/rules.js';
import { matchRules } from './matching.js';
import { keyFieldsOf, namerOf } from './namer.js';
import { recordsOf } from './records.js';

export interface Alert extends FilterRows {
  /** Set only on a late alert: the earlier polling time that it is for, at which its filter had failed. */
  readonly at?: Time;
}

/** The rows that a filter gives at one poll, or why it failed. */
export type FilterResult = FilterRows | { readonly error: string };

function withSortedKeys(value: Document): unknown {
  if (Array.isArray(value)) return value.map(withSortedKeys);
  if (!isFields(value)) return value;
  const fields = Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1));
  return { fields: fields.map(([key, field]) => [key, withSortedKeys(field)]) };
}

/** A hash that is the same for rows which differ only in the order of their keys. */
function hashOfRow(row: Fields): string {
  return createHash('sha256')
    .update(formatJson(withSortedKeys(row)))
    .digest('base64url')
    .slice(0, 16);
}

/** Runs a subscription's filters, poll after poll, and remembers the rows that their `dedupe` has let through. */
export class FilterRunner {
  private readonly sentByFilter: Map<string, SentRows[number][1]>;
  /** The declared keys, and those of the format. */
  private readonly rules: MatchRules;
  private namer: Namer;
  private keyFields: KeyFields;
  private readonly mismatches = new Map<Filter, Mismatches>();

  constructor(
    private readonly subscription: Subscription,
    private readonly limits: QueryLimits,
    profile: SourceProfile,
    sent: SentRows = [],
  ) {
    this.sentByFilter = new Map(sent);
    this.rules = { keys: matchRules(subscription, profile).keys };
    const inferredKeys = new Map(profile.inferred);
    this.namer = namerOf(this.rules, inferredKeys);
    this.keyFields = keyFieldsOf(this.rules, inferredKeys);
  }

  /** Names records by these inferred keys from now on. */
  useKeys(inferred: InferredKeys): void {
    this.namer = namerOf(this.rules, inferred);
    this.keyFields = keyFieldsOf(this.rules, inferred);
  }

  /**
   * The warnings about operations that could use none of their values, in all the runs so far. A common mismatch must
   * have been seen `least` times.
   */
  warnings(least = 0): string[] {
    return [...this.mismatches].flatMap(([{ on, query, describe }, mismatches]) =>
      mismatches
        .warnings(query.text, least)
        .slice(0, on ? 1 : undefined)
        .map(describe),
    );
  }

  /** What is to be stored of the rows that were sent. Filters that are gone, or have lost their `dedupe`, are left out. */
  get sent(): SentRows {
    return [...this.sentByFilter].filter(([name]) =>
      this.subscription.filters.some((filter) => filter.name === name && filter.dedupe !== undefined),
    );
  }

  /** Runs a filter on a history whose latest poll is at `at`. */
  run(filter: Filter, views: Views, at: Time): FilterResult {
    const { name, on, query, world, dedupe } = filter;
    const { subscription, limits, namer, keyFields } = this;
    const { partial, times } = views.doem;
    if (subscription.quietFirst && !partial && times.length === 1) return { filter: name, rows: [] };
    // `lint` says more exactly where a short filter's fields are.
    const mismatches = this.mismatches.get(filter) ?? new Mismatches({ watchesPaths: !on });
    this.mismatches.set(filter, mismatches);
    const options = { name: subscription.rootNames, limits, namer, keyFields, world, mismatches };
    let found: TracedRow[];
    try {
      found =
        query.trace?.(views, options, on && RECORD_VARIABLE) ?? rowsOf(query, views, options).map((row) => ({ row }));
    } catch (error) {
      if (!(error instanceof QssError)) throw error;
      return { error: `the filter "${name}" failed: ${error.message}` };
    }
    const fresh = dedupe === undefined ? found : this.withoutRepeats(name, found, at, dedupe);
    const rows = fresh.map(({ row }) => row);
    // A text's blocks are called by their headings, which the rows of a short filter hold.
    if (on && on !== 'stale' && !subscription.poll && givesBlocks(subscription.source.extract))
      return { filter: name, rows, on, isText: true };
    const records = query.trace && recordsOf(fresh, views.forChorel(world), namer);
    return { filter: name, rows, ...(on && { on }), ...(records && { records }) };
  }

  private withoutRepeats(filter: string, rows: readonly TracedRow[], at: Time, period: number): TracedRow[] {
    const sent = Object.entries(this.sentByFilter.get(filter) ?? {});
    const recent = new Map(sent.filter(([, sentAt]) => at - sentAt < period));
    const fresh: TracedRow[] = [];
    for (const traced of rows) {
      const hash = hashOfRow(traced.row);
      if (recent.has(hash)) continue;
      recent.set(hash, at);
      fresh.push(traced);
    }
    this.sentByFilter.set(filter, Object.fromEntries(recent));
    return fresh;
  }
}
