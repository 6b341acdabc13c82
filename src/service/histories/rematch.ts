// A stored history as it would be if today's `keys`, `ignore` and their kin had held at every poll.
import { historyOwnerOf, type Subscription } from '../../config/subscription.js';
import { diff } from '../../diff/diff.js';
import { type IgnoreRule, Mask } from '../../diff/ignore.js';
import type { InferredKeys } from '../../diff/infer.js';
import type { MatchRules } from '../../diff/rules.js';
import { fold, type LogSpan, replay } from '../../doem/log.js';
import { type StoredVersion, Versions } from '../../doem/versions.js';
import { NO_EDIT, NOTHING, originOf } from '../../oem/change.js';
import { type Document, toGraph } from '../../oem/document.js';
import type { Clock, Time } from '../../oem/time.js';
import { type ViewNeeds, Views } from '../../query/views.js';
import { reshape } from '../../sources/shapes.js';
import { subscriptionsIn } from '../../sources/source.js';
import type { Store } from '../../store/store.js';
import type { SourceProfile, State } from '../state.js';
import { applyChangeSet } from '../steps/apply.js';
import { type StepOptions, viewsNeededFor } from '../steps/inputs.js';
import { hashOfMatching, matchRules } from '../steps/matching.js';
import { splitBySettings } from '../steps/settings-change.js';

/** Takes stored versions through the diff again. What an earlier `ignore` hid is not in them, and so stays out. */
export class Rematch {
  readonly views: Views;
  inferred: InferredKeys = new Map();
  private readonly mask: Mask;
  private readonly rules: MatchRules;
  private readonly reveals: ReadonlyMap<Time, readonly IgnoreRule[]>;

  /** `start` is the snapshot before the first version, and `needs` are the views to keep. */
  constructor(
    private readonly subscription: Subscription,
    profile: SourceProfile,
    private readonly options: StepOptions,
    start: { readonly document: Document | undefined; readonly clock: Clock },
    needs: ViewNeeds,
  ) {
    this.mask = new Mask(subscription.ignore, new WeakMap());
    this.rules = matchRules(subscription, profile);
    this.reveals = new Map(profile.matching?.reveals);
    const { document, clock } = start;
    this.views = new Views(
      document === undefined ? { ...NOTHING, clock } : originOf(toGraph(this.narrow(document)), clock),
      needs,
    );
  }

  private narrow(document: Document): Document {
    const { poll, source } = this.subscription;
    // The shapes are for what the polling query reads, and the history holds only its result.
    return this.mask.document(poll ? document : reshape(document, source.shapes));
  }

  add({ at, document }: StoredVersion): void {
    const { views, subscription, options } = this;
    if (document === undefined) return void views.apply({ at, ...NO_EDIT });
    const revealed = this.reveals.get(at);
    const mask = revealed && new Mask(revealed);
    const { ops, layouts, inferred } = diff(views.doem, this.narrow(document), { ...this.rules, mask }, this.inferred);
    this.inferred = inferred;
    const changeSet = { at, ops, layouts };
    // As at the poll itself, what only the change of `ignore` has brought to light lies just before it.
    const split = mask && views.doem.times.at(-1) !== at - 1 && splitBySettings(views.doem, changeSet, { mask });
    if (split) views.apply(split.bySettings);
    applyChangeSet(views, split ? split.bySource : changeSet, subscription, options);
  }
}

/** Whether the subscription's settings may compare its stored versions in another way than their polls did. */
export function hasOtherMatching(subscription: Subscription, { matching }: SourceProfile): boolean {
  if (matching) return matching.since !== undefined || matching.settings !== hashOfMatching(subscription);
  const { keys, ignore, ordered, watch, source } = subscription;
  return Object.keys(keys).length + ignore.length + ordered.length > 0 || (watch ?? source.shapes) !== undefined;
}

/** Why a history cannot be compared anew, if it cannot. Documents are trees, and hold no names of changes. */
export async function obstacleToRematch(
  store: Store<State>,
  subscription: Subscription,
  { memory = {}, namedLater }: State,
): Promise<string | undefined> {
  const pins = memory.pin ? [memory.pin] : memory.pins?.map(([, pin]) => pin);
  const mayBeGraph = subscription.source.dimensions ?? pins?.some(({ format }) => /ssd$/.test(format)) ?? true;
  if (mayBeGraph) {
    const { isTree, dimensions } = fold(await store.read(historyOwnerOf(subscription).name));
    if (dimensions) return 'it is multidimensional';
    if (!isTree) return 'it has shared objects';
  }
  const hasStoredNames = namedLater === true || !pins || subscriptionsIn(subscription.source).length > 0;
  return hasStoredNames && viewsNeededFor(subscription).evo
    ? 'an evo-path filter reads the names and the origins of its stored changes'
    : undefined;
}

/** Yields a `Rematch` after each poll of a log. */
export function* rematchLog(
  log: LogSpan,
  subscription: Subscription,
  profile: SourceProfile,
  options: StepOptions,
): Generator<Rematch> {
  let rematch: Rematch | undefined;
  for (const versions of replay(log, (origin) => new Versions(origin))) {
    const { doem, latest } = versions;
    rematch ??= new Rematch(
      subscription,
      profile,
      options,
      { document: doem.root.arcs.length ? versions.document : undefined, clock: doem.clock },
      viewsNeededFor(subscription),
    );
    if (!latest) continue;
    rematch.add(latest);
    yield rematch;
  }
}
