// The lists of a history whose records might be known better, and the keys to try for each.
import type { Amendment } from '../../config/amend.js';
import type { Subscription } from '../../config/subscription.js';
import { sample } from '../../diff/infer.js';
import type { KeyField } from '../../diff/key.js';
import { declaredKey, keyEntryAt, LabelPath, type MatchRules } from '../../diff/rules.js';
import { KeyEvidence, type ListChange, type ProvenKey } from '../../noise/keys.js';
import { TABLE } from '../../oem/block.js';
import { listsIn } from '../../oem/lists.js';
import { appendTo } from '../../oem/multimap.js';
import type { RecentVersions } from './trial.js';

export interface KeyChoice {
  /** The list's dotted path, and the label under which `keys` has its key, or is to have it. */
  readonly path: string;
  readonly label: string;
  readonly declared: readonly KeyField[] | undefined;
  /** The declared key differs between records that are otherwise the same. */
  readonly isBroken: boolean;
  readonly candidates: readonly ProvenKey[];
  readonly evidence: KeyEvidence;
}

const MOST_LISTS = 5;

export function keyChoices(
  subscription: Subscription,
  rules: MatchRules,
  { start, versions }: RecentVersions,
): KeyChoice[] {
  const changes = new Map<string, ListChange[]>();
  const steps = versions.map(({ document }, i) => [(versions[i - 1] ?? start)?.document ?? null, document] as const);
  for (const [before, after] of sample(steps)) {
    const earlier = listsIn([before], '');
    for (const [path, members] of listsIn([after], '')) appendTo(changes, path, [earlier.get(path) ?? [], members]);
  }
  const sizeOf = (all: readonly ListChange[]): number => all.reduce((sum, [, members]) => sum + members.length, 0);
  // Blocks, posts and ordered lists have no use for a key.
  const lists = [...changes].filter(([path]) => {
    const { holdsBlocks, holdsPosts, ordered } = new LabelPath(rules, path);
    return !holdsBlocks && !holdsPosts && !ordered && !(rules.blocks && path === TABLE);
  });
  return lists
    .sort((a, b) => sizeOf(b[1]) - sizeOf(a[1]))
    .slice(0, MOST_LISTS)
    .map(([path, all]) => {
      const declared = declaredKey(subscription, path);
      const evidence = new KeyEvidence(all, path);
      const isBroken = declared !== undefined && evidence.isUnstable(declared);
      const isSound = declared !== undefined && !isBroken && evidence.isUnique(declared);
      const label = keyEntryAt(subscription, path) ?? path;
      return { path, label, declared, isBroken, candidates: isSound ? [] : evidence.candidates(), evidence };
    });
}

/** The amendment that gives a list this key or, with none, leaves it to inference. */
export function keyAmendment(
  { keys, watch, filters, source }: Subscription,
  { label }: KeyChoice,
  key: readonly KeyField[] | undefined,
): Amendment {
  // Without `watch: all`, the first key would narrow the short filters down to its list.
  const wouldNarrow = key && !watch && !source.extract && !Object.keys(keys).length && filters.some(({ on }) => on);
  const [only, ...more] = key ?? [];
  return { keys: { [label]: more.length && key ? key : (only ?? null) }, ...(wouldNarrow && { watch: 'all' }) };
}

export function describeKeyFields(key: readonly KeyField[]): string {
  return key.map((part) => (typeof part === 'string' ? part : `the id within ${part.field}`)).join(' and ');
}
