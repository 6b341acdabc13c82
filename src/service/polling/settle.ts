// The part of a poll that computes: from what was fetched to the commit. It may run in another thread.
import type { Subscription } from '../../config/subscription.js';
import { summarizePoll } from '../../doem/blocks.js';
import { type ChangeSummary, summarize, total } from '../../doem/changes.js';
import type { Doem } from '../../doem/doem.js';
import { fold } from '../../doem/log.js';
import { type ChangeCounts, type ChangeSet, countChanges, NO_EDIT } from '../../oem/change.js';
import { messageOf, RequestError, WorkError } from '../../oem/errors.js';
import { formatDate, type Time } from '../../oem/time.js';
import { ChorelQuery } from '../../query/chorel/chorel.js';
import { readPushed } from '../../sources/history-file.js';
import type { FetchedPart } from '../../sources/parts.js';
import { describeSource } from '../../sources/source.js';
import type { Head } from '../../store/store.js';
import { alertMessage, health, prepare } from '../delivery/messages.js';
import { foldingTime, foldUntil } from '../histories/retention.js';
import type { Views } from '../../query/views.js';
import type { Runtime } from '../runtime.js';
import { ACTIVITY, type Fingerprint, type State } from '../state.js';
import { type Pace, queryLimits, unhurried } from '../threads/pace.js';
import { type Filtered, filterPoll } from './backlog.js';
import { type Alert, FilterRun } from './filters.js';
import { type Intake, takeIn } from './intake.js';
import { lint } from './lint.js';
import { copiesIn, fetchedPlace } from './provenance.js';
import { recognise } from './recognition.js';
import { splitRetuning } from './retuning.js';

/** What was fetched cannot be the source's next version. */
export class SourceError extends WorkError {}

export interface Settlement {
  readonly head: Head<State>;
  readonly at: Time;
  /** Nothing if the source is as it was. */
  readonly parts: readonly FetchedPart[] | undefined;
  /** In place of those, what was pushed as a line of a history file. */
  readonly changeSet?: string;
  readonly fingerprint: Fingerprint | undefined;
  readonly dryRun?: boolean | undefined;
  readonly force?: boolean | undefined;
}

export interface PollResult {
  readonly status: 'changed' | 'unchanged';
  readonly at: Time;
  readonly changes: ChangeCounts;
  readonly summary: ChangeSummary;
  readonly alerts: readonly Alert[];
  readonly warnings: readonly string[];
  /** Of filters that failed. The poll stands, and they are run again for it. */
  readonly errors: readonly string[];
}

export function requireLater(at: Time, lastPoll: Time | undefined, what: string, remedy = ''): void {
  if (lastPoll === undefined || at > lastPoll) return;
  throw new RequestError(
    `${what} ${formatDate(at)}, which is not after the last poll at ${formatDate(lastPoll)}; polling times only increase${remedy}`,
  );
}

export function requireDates(doem: Doem, name: string): void {
  if (doem.clock !== 'dates')
    throw new RequestError(`the times of "${name}" are integers, so a poll cannot add to its history`);
}

/** What a poll comes to, before it is committed. */
interface Outcome extends Filtered {
  readonly changeSet: ChangeSet;
  readonly learnt: Partial<State>;
  readonly summary: ChangeSummary;
  /** With the change set applied, if it is to be kept. Holding it through the commit costs the collector dearly. */
  readonly views?: Views | undefined;
}

/** Whether a poll that changes nothing can do without the history, since no filter could find anything in it. */
export function isIdle(
  { filters }: Subscription,
  { head: { lastPoll, state }, at, parts, changeSet }: Settlement,
): boolean {
  if (parts || changeSet !== undefined || lastPoll === undefined || state?.backlog?.length) return false;
  const timeline = { clock: 'dates', times: [lastPoll, at], now: at } as const;
  return filters.every(({ query }) => query instanceof ChorelQuery && query.needsChange(timeline));
}

async function work(
  runtime: Runtime,
  subscription: Subscription,
  settlement: Settlement,
  pace: Pace,
): Promise<Outcome> {
  const { workspace, histories } = runtime;
  const { head, at, parts, force } = settlement;
  const { limits } = workspace.settings;
  const { memory = {}, sent = [], backlog: owed = [], activity = [] } = head.state ?? {};
  // Only the whole history knows every identifier that has been used.
  const views = await histories.take(subscription, head, at, pace, settlement.changeSet !== undefined);
  const { doem } = views;
  requireDates(doem, subscription.name);

  let intake: Intake = {
    edit: settlement.changeSet === undefined ? NO_EDIT : readPushed(settlement.changeSet, doem),
    memory,
    warnings: [],
  };
  try {
    if (parts) intake = await takeIn(subscription, doem, parts, { memory, limits, at, force, pace });
  } catch (error) {
    if (!(error instanceof WorkError)) throw error;
    if (histories.room) histories.keep(subscription, views);
    throw new SourceError(`${describeSource(subscription.source)}: ${error.message}`);
  }
  const edit: ChangeSet = { at, ...intake.edit };
  if (edit.id !== undefined && views.names.has(edit.id)) throw new RequestError(`the id "${edit.id}" is taken`);
  const changed = edit.ops.length > 0;
  const fetched =
    parts && edit.ops.some(([kind]) => kind === 'creNode') ? await fetchedPlace(runtime, parts) : undefined;
  const retuning = (intake.mask ?? intake.reread) && changed ? splitRetuning(doem, edit, intake) : undefined;
  const doubts: string[] = [];
  const changeSet = views.apply(edit, () => ({
    ...recognise(subscription, doem, edit, queryLimits(limits, pace), (doubt) => doubts.push(doubt)),
    ...(fetched && copiesIn(doem, at, fetched, intake.trace)),
  }));
  const seen = retuning ? await histories.take(subscription, head, at, pace) : views;
  if (retuning) for (const part of [retuning[0], { ...changeSet, ...retuning[1] }]) seen.apply(part);

  const summary = summarizePoll(changed ? doem.annotated.at(-1) : undefined, doem, subscription.source.extract);

  const run = new FilterRun(subscription, () => queryLimits(limits, pace), { sent, memory: intake.memory });
  const filtered = await filterPoll(runtime, subscription, run, { views: seen, changeSet, owed, pace });
  return {
    ...filtered,
    changeSet,
    summary,
    views: histories.room ? views : undefined,
    learnt: {
      memory: intake.memory,
      sent: run.sent,
      ...(changed && { lastChange: at, activity: [...activity, [at, total(summary)] as const].slice(-ACTIVITY) }),
    },
    errors: filtered.errors.map((error) => workspace.redact(error)),
    warnings: [
      ...intake.warnings,
      ...(intake.reread?.warning ? [intake.reread.warning] : []),
      ...doubts,
      ...filtered.warnings,
      ...lint(subscription, views),
    ],
  };
}

async function commit(
  runtime: Runtime,
  subscription: Subscription,
  { head, at, fingerprint }: Settlement,
  outcome: Outcome,
  pace: Pace,
): Promise<void> {
  const { store, histories } = runtime;
  const { name } = subscription;
  const { changeSet, views, alerts, errors, backlog, learnt } = outcome;
  const { failures, news } = health(
    subscription,
    head.state?.failures,
    at,
    errors.length ? { error: errors.join('\n') } : undefined,
  );
  const enqueue = await prepare(runtime, subscription, head.state, [
    ...news,
    ...alerts.map((alert) => alertMessage(name, alert.at ?? at, alert)),
  ]);
  const transaction = await store.begin(name, { after: head.polls });
  try {
    await transaction.append(changeSet, async () => {
      if (views) return views.doem.checkpoint();
      pace();
      const doem = fold(await store.read(name, () => true));
      doem.apply(changeSet);
      return doem.checkpoint();
    });
    const checkpointed = await transaction.commit((state) =>
      enqueue({ ...state, ...learnt, fingerprint, backlog, failures }),
    );
    if (views) histories.keep(subscription, views, checkpointed);
  } finally {
    await transaction.abandon();
  }
}

export async function settle(
  runtime: Runtime,
  subscription: Subscription,
  settlement: Settlement,
  pace: Pace = unhurried,
): Promise<PollResult> {
  const { name } = subscription;
  const { head, at, dryRun } = settlement;
  // A poll that a person asks for is worth the history, whose labels may earn a filter a warning.
  const idle = runtime.threads && !runtime.histories.has(name) && isIdle(subscription, settlement);
  const outcome: Outcome = idle
    ? {
        changeSet: { at, ...NO_EDIT },
        summary: summarize(undefined),
        learnt: {},
        alerts: [],
        backlog: [],
        errors: [],
        warnings: [],
      }
    : await work(runtime, subscription, settlement, pace);
  const { changeSet, summary, alerts, backlog, errors, warnings } = outcome;
  if (!dryRun) {
    await commit(runtime, subscription, settlement, outcome, pace);
    const until = foldingTime(subscription, { ...head, state: { ...head.state, backlog } }, at);
    if (until !== undefined)
      await foldUntil(runtime, name, until).catch((error: unknown) =>
        warnings.push(`cannot fold the old changes away: ${messageOf(error)}`),
      );
  }
  const changed = changeSet.ops.length > 0;
  return {
    status: changed ? 'changed' : 'unchanged',
    at,
    changes: countChanges(changeSet),
    summary,
    alerts,
    warnings: warnings.map((warning) => runtime.workspace.redact(warning)),
    errors,
  };
}

/** As the command prints it and the API gives it. */
export function pollAsJson({ status, at, changes, alerts }: PollResult): object {
  const dated = alerts.map(({ at: time, ...alert }) =>
    time === undefined ? alert : { at: formatDate(time), ...alert },
  );
  return { status, at: formatDate(at), changes, alerts: dated };
}
