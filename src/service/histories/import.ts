import type { Subscription } from '../../config/subscription.js';
import { summarizePoll } from '../../doem/blocks.js';
import { total } from '../../doem/changes.js';
import type { Doem } from '../../doem/doem.js';
import { foldInto, type LogEntry } from '../../doem/log.js';
import { type ChangeSet, NO_EDIT } from '../../oem/change.js';
import { RequestError, WorkError } from '../../oem/errors.js';
import { START, type Time } from '../../oem/time.js';
import { Views } from '../../query/views.js';
import { causeOf } from '../../sources/fetch.js';
import type { PastVersion } from '../../sources/versions.js';
import type { Store } from '../../store/store.js';
import { ACTIVITY_LENGTH, type SourceProfile, type State } from '../state.js';
import { applyChangeSet } from '../steps/apply.js';
import { diffDocument } from '../steps/diff.js';
import type { StepOptions } from '../steps/inputs.js';
import { noiseHints } from '../steps/noise.js';
import { parseDocument } from '../steps/parse.js';
import { withQuietChanges } from '../steps/past-polls.js';
import { requireDates, requireLater } from '../steps/polling-time.js';
import type { StoredHistories } from './open-history.js';
import type { Progress } from './progress.js';
import { writeLog } from './write-log.js';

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
  /** Receives what the imported history shows of noise. */
  readonly hint?: (message: string) => void;
}

function activityOf(doem: Doem, { source }: Subscription): NonNullable<State['activity']> {
  const latest = doem.annotated.slice(-ACTIVITY_LENGTH);
  return latest.map((each) => [each.at, total(summarizePoll(each, doem, source.extract))]);
}

/** Takes one earlier version after another through a poll's steps parse, diff and apply. It runs no filter. */
class VersionImporter {
  private previousBytes: Buffer | undefined;
  private readonly warned = new Set<string>();

  constructor(
    private readonly subscription: Subscription,
    private readonly views: Views,
    public profile: SourceProfile,
    private readonly options: StepOptions,
    private readonly warn: (message: string) => void,
  ) {}

  /** Resolves to the version's change set, or to undefined, with a warning, if the version cannot be read. */
  async add(version: PastVersion): Promise<ChangeSet | undefined> {
    const { subscription, views, options } = this;
    const at = Math.max(version.at, (views.doem.times.at(-1) ?? START) + 1);
    let found: ChangeSet;
    try {
      found = await this.diff(version, at);
    } catch (error) {
      this.warn(`skipped ${version.name}: ${causeOf(error)}`);
      return undefined;
    }
    const { changeSet, warnings } = applyChangeSet(views, found, subscription, options);
    for (const warning of warnings) this.warnOnce(warning);
    return changeSet;
  }

  private async diff(version: PastVersion, at: Time): Promise<ChangeSet> {
    const { subscription, views, options } = this;
    const body = await version.read(options.limits.size);
    if (this.previousBytes?.equals(body.bytes)) return { at, ...NO_EDIT };
    // An earlier version is one file, whatever pages the live source has.
    const parts = [{ source: { ...subscription.source, pages: undefined }, bodies: [body] as const }];
    const parsed = await parseDocument({ kind: 'fetched', at, parts }, subscription, this.profile, options);
    const { changeSet, profile, warnings } = diffDocument(views.doem, parsed, subscription, this.profile, options);
    for (const warning of warnings) this.warnOnce(warning, `${version.name}: `);
    this.profile = profile;
    this.previousBytes = body.bytes;
    return changeSet;
  }

  private warnOnce(warning: string, prefix = ''): void {
    if (!this.warned.has(warning)) this.warn(prefix + warning);
    this.warned.add(warning);
  }
}

/** Stores earlier versions as polls, in one commit, and sends nothing. A version that cannot be read is skipped. */
export function importVersions(
  { workspace, store, warn }: StoredHistories & { readonly warn: (message: string) => void },
  subscription: Subscription,
  all: readonly PastVersion[],
  { force, newer, progress, hint }: ImportOptions = {},
): Promise<ImportResult> {
  const { name } = subscription;
  const { limits } = workspace;
  if (subscription.source.dimensions)
    throw new RequestError(
      'a source with dimensions has several files to a version, so only a history file can be imported',
    );
  if (!all.length) throw new RequestError('there are no versions to import');

  return store.withLock(name, 'poll', async () => {
    const { lastPoll, state: before } = await store.head(name);
    const versions = newer ? all.filter(({ at }) => at > (lastPoll ?? START)) : all;
    const [first] = versions;
    if (!first) return { polls: 0, changed: 0, skipped: 0 };
    requireLater(first.at, lastPoll, `${first.name} is from`, '; --newer imports just the later versions');
    // The queries of complex changes may look at any of the past; without them the latest checkpoint is enough.
    const views = foldInto(await store.read(name, () => !subscription.changes.length), (origin) => new Views(origin));
    requireDates(views.doem, name);
    const importer = new VersionImporter(subscription, views, before?.memory ?? {}, { limits, force }, warn);

    let polls = 0;
    const changeTimes: Time[] = [];
    const transaction = await store.begin(name, { bulk: true });
    try {
      for (const [index, version] of versions.entries()) {
        progress?.(index, versions.length);
        const changeSet = await importer.add(version);
        if (!changeSet) continue;
        await transaction.append(changeSet, () => views.doem.checkpoint());
        polls++;
        if (changeSet.ops.length) changeTimes.push(changeSet.at);
      }
      if (!polls) throw new WorkError('none of the versions could be read, so nothing was imported');
      const imported = [(lastPoll ?? START) + 1, views.doem.times.at(-1) ?? START] as const;
      await transaction.commit((state = {}) => ({
        ...withQuietChanges(state, { imports: [imported] }),
        memory: importer.profile,
        lastChange: changeTimes.at(-1) ?? before?.lastChange,
        activity: activityOf(views.doem, subscription),
        fingerprint: undefined,
      }));
    } finally {
      await transaction.abandon();
    }
    if (hint) for (const each of noiseHints(subscription, views.doem)) hint(workspace.redact(each));
    return { polls, changed: changeTimes.length, skipped: versions.length - polls };
  });
}

/** Stores a history file as the history of a subscription that has none. */
export function importHistory(
  store: Store<State>,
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
