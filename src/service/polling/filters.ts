import { createHash } from 'node:crypto';
import type { Filter, Subscription } from '../../config/subscription.js';
import type { Namer } from '../../doem/location.js';
import { type Fields, isFields } from '../../oem/document.js';
import { QssError, WorkError } from '../../oem/errors.js';
import { formatJson } from '../../oem/json.js';
import type { Time } from '../../oem/time.js';
import type { QueryLimits } from '../../query/limits.js';
import { namerOf } from '../histories/inspect.js';
import type { Views } from '../../query/views.js';
import type { SentRows, State } from '../state.js';

export class FilterError extends WorkError {}

export interface Alert {
  /** The polling time that it is for, where that is an earlier one: its filter had failed then. */
  readonly at?: Time;
  readonly filter: string;
  readonly rows: readonly Fields[];
}

/** The same for rows that differ only in the order of their keys. */
function digest(row: Fields): string {
  const sorted = (value: Fields[string]): unknown => {
    if (Array.isArray(value)) return value.map(sorted);
    return isFields(value)
      ? {
          fields: Object.keys(value)
            .sort()
            .map((key) => [key, sorted(value[key]!)]),
        }
      : value;
  };
  return createHash('sha256')
    .update(formatJson(sorted(row)))
    .digest('base64url')
    .slice(0, 16);
}

/** Runs a subscription's filters, poll after poll, and remembers what their `dedupe` has let through. */
export class FilterRun {
  private readonly digests: Map<string, SentRows[number][1]>;
  private readonly namer: Namer;

  constructor(
    private readonly subscription: Subscription,
    private readonly limits: () => QueryLimits,
    { sent = [], memory }: Pick<State, 'sent' | 'memory'> = {},
  ) {
    this.digests = new Map(sent);
    this.namer = namerOf(subscription, new Map(memory?.inferred));
  }

  get sent(): SentRows {
    return [...this.digests].filter(([name]) =>
      this.subscription.filters.some((filter) => filter.name === name && filter.dedupe !== undefined),
    );
  }

  /** The filter's alert at the history's latest poll, if it gives one. */
  alerts({ name, query, world, dedupe }: Filter, views: Views): Alert[] {
    const { partial, times } = views.doem;
    const at = times.at(-1)!;
    if (this.subscription.quietFirst && !partial && times.length === 1) return [];
    const options = { name: this.subscription.name, limits: this.limits(), namer: this.namer };
    let rows: Fields[];
    try {
      rows = views.rows(query, options, world);
    } catch (error) {
      throw error instanceof QssError ? new FilterError(`the filter "${name}" failed: ${error.message}`) : error;
    }
    if (dedupe !== undefined) {
      const recent = new Map(Object.entries(this.digests.get(name) ?? {}).filter(([, sent]) => at - sent < dedupe));
      rows = rows.filter((row) => {
        const key = digest(row);
        return !recent.has(key) && recent.set(key, at);
      });
      this.digests.set(name, Object.fromEntries(recent));
    }
    return rows.length ? [{ filter: name, rows }] : [];
  }
}
