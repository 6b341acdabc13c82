// Reads a history, and proposes the settings that would have spared its alerts their noise. It changes nothing.
import { createHash } from 'node:crypto';
import { withAmendments } from '../../config/amend.js';
import { unlessFaulty } from '../../config/fault.js';
import { type Filter, filterForAnyChange } from '../../config/filter.js';
import { requireOwnHistory } from '../../config/follower.js';
import type { Subscription } from '../../config/subscription.js';
import type { Workspace } from '../../config/workspace.js';
import { Mask } from '../../diff/ignore.js';
import { fieldOf } from '../../diff/key.js';
import { declaredKey, endsWithPath } from '../../diff/rules.js';
import { type Finding, findNoise, hidesWholeValue } from '../../noise/findings.js';
import { RequestError } from '../../oem/errors.js';
import { listsIn } from '../../oem/lists.js';
import type { StoredHistories } from '../histories/open-history.js';
import type { Progress } from '../histories/progress.js';
import { obstacleToRematch } from '../histories/rematch.js';
import { matchRules } from '../steps/matching.js';
import { isAskedFor, latestChanges } from '../steps/noise.js';
import { type KeyChoice, keyChoices } from './key-proposals.js';
import { ignoreProposal, keyProposal, type ProposalDraft, type Tuning } from './proposal.js';
import { type Alerted, recentVersions, type RecentVersions, Trials } from './trial.js';

const MOST_FINDINGS = 12;
const MOST_CHANGES = 500_000;
/** A key that is no id must save this share of the rows, since it will also part a record that is renamed. */
const LEAST_SAVING = 0.05;

class Tuner {
  private readonly results = new Map<string, Alerted>();
  private readonly today: Subscription;

  constructor(
    private readonly workspace: Workspace,
    private readonly name: string,
    private readonly trials: Trials,
    private readonly progress: Progress | undefined,
  ) {
    this.today = workspace.subscription(name);
  }

  private subscriptionWith(proposals: readonly ProposalDraft[]): Subscription {
    const { workspace, name } = this;
    const settings = proposals.map(({ setting }) => setting);
    const subscription = withAmendments(workspace, name, settings).workspace.subscription(name);
    return subscription.filters.length
      ? subscription
      : { ...subscription, filters: [filterForAnyChange(subscription)] };
  }

  alerted(proposals: readonly ProposalDraft[]): Alerted {
    const key = JSON.stringify(proposals.map(({ setting }) => setting));
    const result = this.results.get(key) ?? this.trials.alerted(this.subscriptionWith(proposals));
    this.results.set(key, result);
    this.progress?.(this.results.size, this.results.size + 3);
    return result;
  }

  /** The noise, as it shows once the records are matched as well as they can be without a broken key. */
  noise(choices: readonly KeyChoice[], asking: readonly Filter[]): ProposalDraft[] {
    const { today, trials } = this;
    const broken = choices.flatMap(({ label, isBroken }) => (isBroken ? [label] : []));
    const keys = Object.fromEntries(Object.entries(today.keys).filter(([label]) => !broken.includes(label)));
    const doem = trials.history({ ...today, keys, watch: 'all' });
    if (!doem) return [];
    const isKey = ({ path }: Finding): boolean =>
      Object.entries(keys).some(([label, key]) => key.some((part) => endsWithPath(path, `${label}.${fieldOf(part)}`)));
    const changes = latestChanges(doem, Infinity, MOST_CHANGES);
    // The trials leave the idle polls out.
    const allPolls = (changes.length * trials.recent.polls) / trials.recent.versions.length;
    return findNoise(doem, changes, new Mask([]), allPolls)
      .findings.filter((finding) => !isAskedFor(finding, asking) && !(hidesWholeValue(finding) && isKey(finding)))
      .slice(0, MOST_FINDINGS)
      .map((finding) => ignoreProposal(finding, doem.clock));
  }

  /** The key that does best beside the other proposals, if it does better than the list's present one. */
  bestKey(choice: KeyChoice, others: readonly ProposalDraft[]): ProposalDraft[] {
    const ignored = new Mask(
      others.flatMap(({ setting }) =>
        'ignore' in setting && typeof setting.ignore === 'string' ? [setting.ignore] : [],
      ),
    );
    const usable = choice.candidates.filter(
      ({ key }) => !key.some((part) => ignored.hidesWithin(`${choice.path}.${fieldOf(part)}`)),
    );
    const rowsWith = (proposal: ProposalDraft): number => this.alerted([proposal, ...others]).rows;
    const tried = usable.map(({ key, isId }) => ({ proposal: keyProposal(this.today, choice, key), isId }));
    if (choice.isBroken) {
      const all = [...tried.map(({ proposal }) => proposal), keyProposal(this.today, choice, undefined)];
      return all.toSorted((a, b) => rowsWith(a) - rowsWith(b)).slice(0, 1);
    }
    const best = tried.find(
      ({ proposal, isId }) => rowsWith(proposal) < this.alerted(others).rows * (isId ? 1 : 1 - LEAST_SAVING),
    );
    return best ? [best.proposal] : [];
  }

  /** What one proposal saves beside the others. To ignore a broken key's field would mend the key too, so that goes with it. */
  savingOf(proposal: ProposalDraft, all: readonly ProposalDraft[], choices: readonly KeyChoice[]): Alerted {
    const { setting } = proposal;
    const mended = choices.filter(
      ({ label, isBroken }) => isBroken && 'keys' in setting && Object.hasOwn(setting.keys, label),
    );
    const fields = mended.flatMap(({ path, declared = [] }) => declared.map((part) => `${path}.${fieldOf(part)}`));
    const goesWithIt = ({ setting: other }: ProposalDraft): boolean =>
      'ignore' in other && typeof other.ignore === 'string' && fields.includes(other.ignore);
    const without = this.alerted(all.filter((other) => other !== proposal && !goesWithIt(other)));
    const { alerts, rows } = this.alerted(all);
    return { alerts: Math.max(0, without.alerts - alerts), rows: without.rows - rows };
  }
}

/** A subscription's followers, as far as their settings can be read. A field that one of their filters asks for is no noise. */
export function readableFollowers(workspace: Workspace, name: string): Subscription[] {
  return workspace.followerNamesOf(name).flatMap((each) => unlessFaulty(() => workspace.subscription(each)) ?? []);
}

function notesOn(subscription: Subscription, { versions }: RecentVersions): string[] {
  const { filters, keys, watch, source } = subscription;
  if (!filters.length) return ['It has no filters, so the figures are those of a filter for any change.'];
  if (watch || source.extract || !Object.keys(keys).length || !filters.some(({ on }) => on)) return [];
  const unwatched = [...listsIn([versions.at(-1)?.document ?? null], '').keys()].filter(
    (path) => !declaredKey(subscription, path),
  );
  return unwatched.length
    ? [
        `Unless they name their records, its short filters leave out ${unwatched.slice(0, 5).join(', ')}; "watch: all" takes in every list.`,
      ]
    : [];
}

/** What to think of before any proposal is applied. */
function cautionsOn({ filters }: Subscription, tuned: Alerted): string[] {
  const nothingLeft =
    'Nothing else has changed in these polls. If what is proposed is the very thing that you watch for, leave it.';
  const stale = 'What is ignored no longer keeps a record fresh, so "on: stale" may fire more often.';
  return [...(tuned.rows ? [] : [nothingLeft]), ...(filters.some(({ on }) => on === 'stale') ? [stale] : [])];
}

export async function tune({ workspace, store }: StoredHistories, name: string, progress?: Progress): Promise<Tuning> {
  const subscription = workspace.subscription(name);
  requireOwnHistory(name, subscription.owner?.name, 'tune');
  const { polls, state = {} } = await store.head(name);
  if (!polls) throw new RequestError(`"${name}" has no history to learn from; "qss poll" or "qss import" starts it`);
  const obstacle = await obstacleToRematch(store, subscription, state);
  if (obstacle)
    throw new RequestError(`the history of "${name}" cannot be tried under other settings, since ${obstacle}`);

  const profile = state.memory ?? {};
  const recent = recentVersions(await store.read(name));
  const tuner = new Tuner(workspace, name, new Trials(recent, profile, workspace.limits), progress);
  const choices = keyChoices(subscription, matchRules(subscription, profile), recent);
  let all = tuner.noise(
    choices,
    [subscription, ...readableFollowers(workspace, name)].flatMap(({ filters }) => filters),
  );
  for (const choice of choices) all = [...tuner.bestKey(choice, all), ...all];
  // Of two proposals that hide the same thing, each saves nothing beside the other, so they are dropped one by one.
  for (const proposal of all.toReversed())
    if (tuner.savingOf(proposal, all, choices).rows <= 0) all = all.filter((other) => other !== proposal);

  const [today, tuned] = [tuner.alerted([]), tuner.alerted(all)];
  const proposals = all.map((proposal) => ({
    id: createHash('sha256').update(JSON.stringify(proposal.setting)).digest('hex').slice(0, 6),
    ...proposal,
    saves: tuner.savingOf(proposal, all, choices),
  }));
  return {
    polls: recent.polls,
    isWholeHistory: recent.isWhole,
    today,
    tuned,
    proposals,
    notes: [...notesOn(subscription, recent), ...(all.length ? cautionsOn(subscription, tuned) : [])],
  };
}
