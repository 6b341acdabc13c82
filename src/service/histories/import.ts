import type { Subscription } from '../../config/subscription.js';
import { summarizePoll } from '../../doem/blocks.js';
import { total } from '../../doem/changes.js';
import type { Doem } from '../../doem/doem.js';
import { fold, type LogEntry } from '../../doem/log.js';
import { type Edit, NO_EDIT } from '../../oem/change.js';
import { RequestError, WorkError } from '../../oem/errors.js';
import { START, type Time } from '../../oem/time.js';
import { causeOf } from '../../sources/fetch.js';
import type { PastVersion } from '../../sources/versions.js';
import { takeIn } from '../polling/intake.js';
import { recognise } from '../polling/recognition.js';
import { requireDates, requireLater } from '../polling/settle.js';
import type { Runtime, Progress } from '../runtime.js';
import { ACTIVITY, type State } from '../state.js';
import { queryLimits } from '../threads/pace.js';
import { writeLog } from './writing.js';

export interface ImportResult {
  readonly polls: number;
  readonly changed: number;
  readonly skipped: number;
}

export interface ImportOptions {
  readonly force?: boolean | undefined;
  /** Passes over the versions up to the last poll, instead of refusing them. */
  readonly newer?: boolean | undefined;
  readonly progress?: Progress;
}

function activityOf(doem: Doem, { source }: Subscription): NonNullable<State['activity']> {
  return doem.annotated.slice(-ACTIVITY).map((each) => [each.at, total(summarizePoll(each, doem, source.extract))]);
}

/** Earlier versions become polls, in one commit, and send nothing. One that cannot be read is skipped. */
export function importVersions(
  runtime: Runtime,
  subscription: Subscription,
  all: readonly PastVersion[],
  { force, newer, progress }: ImportOptions = {},
): Promise<ImportResult> {
  const { workspace, store } = runtime;
  const { name } = subscription;
  const { limits } = workspace;
  if (subscription.source.dimensions)
    throw new RequestError(
      'a source with dimensions has several files to a version, so only a history file can be imported',
    );
  if (!all.length) throw new RequestError('there are no versions to import');

  return store.withLock(name, 'poll', async () => {
    const head = await store.head(name);
    const versions = newer ? all.filter(({ at }) => at > (head.lastPoll ?? START)) : all;
    const [first] = versions;
    if (!first) return { polls: 0, changed: 0, skipped: 0 };
    requireLater(first.at, head.lastPoll, `${first.name} is from`, '; --newer imports just the later versions');
    const doem = fold(await store.read(name, () => !subscription.changes.length));
    requireDates(doem, name);
    let { memory = {}, lastChange } = head.state ?? {};
    let previous: Buffer | undefined;
    let [polls, changed] = [0, 0];
    const warned = new Set<string>();
    const warnOnce = (warning: string, subject = ''): void => {
      if (!warned.has(warning)) runtime.warn(subject + warning);
      warned.add(warning);
    };

    const editOf = async (version: PastVersion, at: Time): Promise<Edit> => {
      const body = await version.read(limits.size);
      if (previous?.equals(body.bytes)) return NO_EDIT;
      const intake = await takeIn(
        subscription,
        doem,
        [{ source: { ...subscription.source, pages: undefined }, bodies: [body] }],
        { memory, limits, at, force },
      );
      for (const warning of intake.warnings) warnOnce(warning, `${version.name}: `);
      [memory, previous] = [intake.memory, body.bytes];
      return intake.edit;
    };

    const transaction = await store.begin(name, { bulk: true });
    try {
      for (const [index, version] of versions.entries()) {
        progress?.(index, versions.length);
        const at = Math.max(version.at, (doem.times.at(-1) ?? START) + 1);
        const edit = await editOf(version, at).catch((error: unknown) =>
          runtime.warn(`skipped ${version.name}: ${causeOf(error)}`),
        );
        if (!edit) continue;
        doem.apply({ at, ...edit });
        const changes = recognise(subscription, doem, { at, ...edit }, queryLimits(limits), warnOnce);
        await transaction.append({ at, ...edit, ...changes }, () => doem.checkpoint());
        polls++;
        if (edit.ops.length) [changed, lastChange] = [changed + 1, at];
      }
      if (!polls) throw new WorkError('none of the versions could be read, so nothing was imported');
      await transaction.commit((state) => ({
        ...state,
        memory,
        lastChange,
        activity: activityOf(doem, subscription),
        fingerprint: undefined,
      }));
    } finally {
      await transaction.abandon();
    }
    return { polls, changed, skipped: versions.length - polls };
  });
}

/** A history file becomes the history of a subscription that has none. */
export function importHistory(
  { store }: Runtime,
  name: string,
  entries: readonly LogEntry[],
  progress?: Progress,
): Promise<ImportResult> {
  return store.withLock(name, 'poll', async () => {
    const head = await store.head(name);
    if (head.polls || head.state?.clock)
      throw new RequestError(`"${name}" has a history already, and a history file can only start one`);
    let done = 0;
    const doem = await writeLog(
      store,
      name,
      entries,
      (state, { clock, annotated }) => ({ ...state, clock, lastChange: annotated.at(-1)?.at }),
      { onEntry: () => progress?.(done++, entries.length) },
    );
    return { polls: doem.times.length, changed: doem.annotated.length, skipped: 0 };
  });
}
