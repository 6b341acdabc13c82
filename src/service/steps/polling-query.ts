import type { Subscription } from '../../config/subscription.js';
import type { Document } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import type { Time } from '../../oem/time.js';
import { databaseOf, ordersWrittenValues, pollingResult, type Trace } from '../../query/chorel/polling.js';
import { QueryError } from '../../query/syntax.js';
import { subscriptionsIn } from '../../sources/source.js';
import type { SourceProfile } from '../state.js';
import { queryLimits } from './deadline.js';
import type { StepOptions } from './inputs.js';

export interface Narrowed {
  readonly document: Document;
  /** The source's root has had a label that is also the subscription's name, so that name no longer means the root. */
  readonly nameIsLabel?: boolean;
  readonly warnings: readonly string[];
  /** The query orders prices or dates in text, which the release that made the last poll ordered as plain text. */
  readonly isAffectedByNewOrder?: boolean;
  /** Where in the fetched document each part of the result came from, if the source is another subscription. */
  readonly trace?: Trace | undefined;
}

/** The part of a document that the subscription's polling query selects, or all of it if there is no such query. */
export function applyPollingQuery(
  { name, formerly, poll, source }: Subscription,
  document: Document,
  profile: SourceProfile,
  now: Time,
  { limits, deadline }: StepOptions,
): Narrowed {
  if (!poll) return { document, warnings: [] };
  const database = databaseOf(document);
  const names = [name, ...formerly];
  const nameIsLabel = profile.nameIsLabel === true || names.some((each) => database.vocabulary.root.has(each));
  const options = { name: nameIsLabel ? undefined : names, now, limits: queryLimits(limits, deadline) };
  try {
    const trace = subscriptionsIn(source).length ? new Map<string, (Trace | undefined)[]>() : undefined;
    const result = pollingResult(poll.query, database, options, trace);
    // One document may well lack an optional field, so only the first poll, or an empty result, warns of a label.
    const isFirstPoll = !(profile.pin ?? profile.pins);
    const isEmpty = Object.values(result).every((rows) => Array.isArray(rows) && !rows.length);
    const shouldWarn = database.nextId > 1 && (isFirstPoll || isEmpty);
    const faults = shouldWarn ? poll.query.warnings(database, options.name, 'the source does not have') : [];
    const isAffectedByNewOrder =
      !isFirstPoll && !profile.hasOneOrder && ordersWrittenValues(poll.query, database, options.name);
    return {
      document: result,
      trace,
      nameIsLabel,
      isAffectedByNewOrder,
      warnings: faults.map((fault) => poll.describe(fault)),
    };
  } catch (error) {
    throw error instanceof QueryError
      ? new WorkError(`it does not fit the polling query: ${poll.describe(error)}`)
      : error;
  }
}
