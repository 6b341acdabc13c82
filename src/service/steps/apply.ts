// The step "apply": brings the history's views up to date with a change set.
import type { Subscription } from '../../config/subscription.js';
import { diff } from '../../diff/diff.js';
import type { ChangeSet } from '../../oem/change.js';
import type { Document } from '../../oem/document.js';
import type { Time } from '../../oem/time.js';
import type { Views } from '../../query/views.js';
import type { SourceProfile, Span } from '../state.js';
import { recogniseChanges } from './complex-changes.js';
import { queryLimits } from './deadline.js';
import type { VersionDiff } from './diff.js';
import type { PollHistory, StepOptions } from './inputs.js';
import { copiesIn, readInputs } from './provenance.js';
import type { ComparableVersions } from './query-change.js';
import { positionsBySettings, type SettingsChange, splitBySettings } from './settings-change.js';

export interface AppliedChanges {
  /** The change set as it is to be stored, with its complex changes and the origins of its copies. */
  readonly changeSet: ChangeSet;
  /** The views for the filters. After a change of the settings these are a copy, in which its effects are in the past. */
  readonly filterViews: Views;
  /** After a change of the settings, the positions of the operations which only that brought about. */
  readonly bySettings: readonly Span[] | undefined;
  readonly profile: SourceProfile;
  readonly warnings: readonly string[];
}

/** Applies a change set, and adds to it the complex changes that the subscription recognises. */
export function applyChangeSet(
  views: Views,
  given: ChangeSet,
  subscription: Subscription,
  { limits, deadline }: StepOptions,
  findCopies?: () => Pick<ChangeSet, 'copies'>,
): Pick<AppliedChanges, 'changeSet' | 'warnings'> {
  const warnings: string[] = [];
  const changeSet = views.apply(given, () => ({
    ...recogniseChanges(subscription, views.doem, given, queryLimits(limits, deadline), (each) => warnings.push(each)),
    ...findCopies?.(),
  }));
  return { changeSet, warnings };
}

/** Brings a copy of the views to the version `before` just ahead of the poll, and to `after` at it. */
function applyVersions(
  views: Views,
  { before, after, rules, mask, at }: ComparableVersions & Pick<SettingsChange, 'mask'> & Pick<ChangeSet, 'at'>,
  { inferred }: SourceProfile,
  subscription: Subscription,
  options: StepOptions,
): void {
  const changeTo = (document: Document, time: Time): ChangeSet => {
    const { ops, layouts } = diff(views.doem, document, { ...rules, mask }, new Map(inferred));
    return { at: time, ops, layouts };
  };
  const hasMask = mask !== undefined;
  if (before !== undefined) views.apply(changeTo(before, at - 1 - Number(hasMask)));
  const changeSet = changeTo(after, at);
  const split = hasMask ? splitBySettings(views.doem, changeSet, { mask }) : undefined;
  if (split) views.apply(split.bySettings);
  applyChangeSet(views, split?.bySource ?? changeSet, subscription, options);
}

export async function applyChanges(
  history: PollHistory,
  { changeSet: given, profile, warnings: earlierWarnings, settingsChange, origins }: VersionDiff,
  subscription: Subscription,
  options: StepOptions,
): Promise<AppliedChanges> {
  const { views } = history;
  const createsObjects = given.ops.some(([kind]) => kind === 'creNode');
  const inputs = origins && createsObjects ? await readInputs(history, origins.parts) : undefined;
  const findCopies = inputs && (() => copiesIn(views.doem, given.at, inputs, origins?.trace));
  // The split looks at the old values, so it comes before they are replaced.
  const split = settingsChange && given.ops.length ? splitBySettings(views.doem, given, settingsChange) : undefined;

  const { changeSet, warnings } = applyChangeSet(views, given, subscription, options, findCopies);

  let filterViews = views;
  if (settingsChange?.versions) {
    const { versions, mask } = settingsChange;
    filterViews = await history.copyViews();
    applyVersions(filterViews, { ...versions, at: given.at, mask }, history.state.memory ?? {}, subscription, options);
  } else if (split) {
    filterViews = await history.copyViews();
    filterViews.apply(split.bySettings);
    filterViews.apply({ ...changeSet, ...split.bySource });
  }
  const bySettings = split && positionsBySettings(given, split);
  return { changeSet, filterViews, bySettings, profile, warnings: [...earlierWarnings, ...warnings] };
}
