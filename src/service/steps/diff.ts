// The step "diff": from a parsed version to the change set that turns the history's snapshot into it.
import { isDeepStrictEqual } from 'node:util';
import type { Subscription } from '../../config/subscription.js';
import { diff } from '../../diff/diff.js';
import { diffGraph } from '../../diff/graph.js';
import { type IgnoreRule, Mask } from '../../diff/ignore.js';
import { removedRecords } from '../../diff/removal.js';
import type { Doem } from '../../doem/doem.js';
import type { DataGraph } from '../../moem/mssd.js';
import { mergeDimensions } from '../../moem/space.js';
import { type ChangeSet, type Edit, NO_EDIT } from '../../oem/change.js';
import { suggestion } from '../../oem/diagnostic.js';
import { toGraph } from '../../oem/document.js';
import { RequestError, WorkError } from '../../oem/errors.js';
import { lastLabelOf } from '../../oem/naming.js';
import { readPushed } from '../../sources/history-file.js';
import type { SourceProfile } from '../state.js';
import { type ExtractionChange, findExtractionChange } from './extraction-change.js';
import { type PollHistory, type StepOptions, withSourceErrors } from './inputs.js';
import { nextMatching } from './matching.js';
import type { ParsedDocument, ParsedVersion } from './parse.js';
import { requireDates } from './polling-time.js';
import { EARLIER_FINDS_NOTHING, findQueryChange, hasNewQuery, lostLabelWarnings } from './query-change.js';
import { findMovedBlocks, withStoredBreaks } from './reflow.js';
import type { SettingsChange } from './settings-change.js';
import { findUpgrade } from './upgrade.js';

export interface VersionDiff {
  readonly changeSet: ChangeSet;
  /** What the next poll is to know of the source. */
  readonly profile: SourceProfile;
  readonly warnings: readonly string[];
  /** Set if settings that shape the document have changed since the last poll. */
  readonly settingsChange?: SettingsChange | undefined;
  /** What was fetched and where the polling query took its result from, to find the objects that are copies. */
  readonly origins?: Pick<ParsedDocument, 'parts' | 'trace'>;
}

/** Warns of each label in `ignore` that matched nothing, though one much like it is there. */
function unusedIgnoreWarnings(
  { ignore, describe }: Subscription,
  used: ReadonlySet<string>,
  { vocabulary }: Doem,
): string[] {
  return ignore.flatMap((rule, i) => {
    if (typeof rule !== 'string' || used.has(rule)) return [];
    const hint = suggestion(lastLabelOf(rule), vocabulary.all);
    return hint ? [describe(['ignore', i], `nothing in the source matches "${rule}"${hint}`)] : [];
  });
}

function checkGuard({ guard }: Subscription, doem: Doem, edit: Edit): void {
  if (guard?.maxRemoved === undefined || !edit.ops.some(([kind]) => kind === 'remArc')) return;
  const { removed, records } = removedRecords(doem.root, edit);
  if (removed <= guard.maxRemoved * records) return;
  const allowed = `${Number((guard.maxRemoved * 100).toFixed(4))}%`;
  throw new WorkError(
    `it lacks ${removed} of the ${records} records, more than guard.maxRemoved (${allowed}); if that is right, poll with --force`,
  );
}

/** If `ignore` has changed since the last poll, returns all that it hid then or hides now. */
function changedIgnores(subscription: Subscription, doem: Doem, { ignore: before = [] }: SourceProfile): IgnoreRule[] {
  const hasChanged = doem.nextId > 1 && JSON.stringify(before) !== JSON.stringify(subscription.ignoreAsWritten);
  return hasChanged ? [...before, ...subscription.ignore] : [];
}

/** Compares a document with the current snapshot. It changes nothing. */
export function diffDocument(
  doem: Doem,
  parsed: ParsedDocument,
  subscription: Subscription,
  before: SourceProfile,
  { force }: StepOptions,
): VersionDiff {
  const upgrade = findUpgrade(doem, parsed, subscription, before);
  const hidden = [...changedIgnores(subscription, doem, before), ...(upgrade?.differences ?? [])];
  const mask = hidden.length ? new Mask(hidden) : undefined;
  const rules = { ...parsed.rules, mask };
  // A history that has once had dimensions stays a graph.
  const graph: DataGraph | undefined = parsed.graph ?? (doem.dimensions && { root: toGraph(parsed.document) });
  const document = subscription.poll ? parsed.document : withStoredBreaks(parsed.document, parsed.profile.pin, doem);
  const knownKeys = new Map(before.inferred);
  const { ops, layouts, inferred } = graph
    ? diffGraph(doem, graph.root, rules, knownKeys)
    : diff(doem, document, rules, knownKeys);
  const dimensions = graph?.dimensions && mergeDimensions(doem.dimensions ?? [], graph.dimensions);
  const hasNewDimensions = dimensions && JSON.stringify(dimensions) !== JSON.stringify(doem.dimensions);
  const changeSet = { at: parsed.at, ops, layouts, ...(hasNewDimensions && { dimensions }) };
  // What a correction removes, such as the lines of a PDF that was read as text, the source has not lost.
  // Nor has it lost what other settings leave out.
  const isComparable = !upgrade?.isSweeping && !parsed.isReread && !hasNewQuery(subscription, before);
  if (!force && isComparable) checkGuard(subscription, doem, changeSet);

  const {
    ignoreAsWritten: ignore,
    extraction,
    source: { shapes },
  } = subscription;
  return {
    changeSet,
    profile: {
      ...parsed.profile,
      inferred: [...inferred],
      correctedAt: upgrade && ops.length ? parsed.at : before.correctedAt,
      ...(ignore.length && { ignore }),
      ...(extraction && { extraction }),
      ...(shapes && { shapes }),
      pollingQuery: subscription.pollAsWritten,
      matching: nextMatching(subscription, before, parsed.at, doem.nextId <= 1),
    },
    warnings: [
      ...new Set([
        ...parsed.warnings,
        ...unusedIgnoreWarnings(subscription, parsed.usedIgnores, doem),
        ...lostLabelWarnings(doem, parsed, subscription, before),
      ]),
    ],
    settingsChange: (mask ?? upgrade) && { mask, extraction: upgrade },
    origins: { parts: parsed.parts, trace: parsed.trace },
  };
}

/** If the source is as it was, then whatever differs comes from the settings. */
const REREAD: ExtractionChange = { explains: () => true };

function findShapeChange(
  { source }: Subscription,
  { pin, pins, shapes }: SourceProfile,
  { ops }: ChangeSet,
): ExtractionChange | undefined {
  const hasChanged = (pin ?? pins) !== undefined && !isDeepStrictEqual(shapes ?? {}, source.shapes ?? {});
  const warning =
    'source.shapes has changed, so this poll cannot be compared with the last, and no filter fires for it';
  return hasChanged && ops.length ? { explains: () => true, warning } : undefined;
}

export async function diffVersion(
  { views, state: { memory: profile = {} } }: PollHistory,
  version: ParsedVersion,
  subscription: Subscription,
  options: StepOptions,
): Promise<VersionDiff> {
  const { doem } = views;
  requireDates(doem, subscription.name);
  if (version.kind !== 'parsed') {
    const edit = version.kind === 'changeSet' ? readPushed(version.line, doem) : NO_EDIT;
    const changeSet: ChangeSet = { at: version.at, ...edit };
    if (changeSet.id !== undefined && views.names.has(changeSet.id))
      throw new RequestError(`the id "${changeSet.id}" is taken`);
    return { changeSet, profile, warnings: [] };
  }
  return withSourceErrors(subscription, async () => {
    const result = diffDocument(doem, version, subscription, profile, options);
    const isExplained = version.isReread === true || result.settingsChange?.extraction !== undefined;
    const query = isExplained ? undefined : await findQueryChange(doem, version, subscription, profile, options);
    if (!isExplained && !options.force && subscription.guard && hasNewQuery(subscription, profile)) {
      const { document, rules } = query?.asBefore ?? {};
      const edit = rules ? diff(doem, document ?? null, rules, new Map(profile.inferred)) : result.changeSet;
      checkGuard(subscription, doem, edit);
    }
    const extraction =
      result.settingsChange?.extraction ??
      findShapeChange(subscription, profile, result.changeSet) ??
      (version.isReread ? REREAD : undefined) ??
      (query && { explains: () => true, warning: query.warning }) ??
      (await findExtractionChange(doem, result.changeSet, version.parts, subscription, profile, options)) ??
      findMovedBlocks(version, doem, result.changeSet);
    if (!extraction && result.changeSet.ops.length && hasNewQuery(subscription, profile))
      return { ...result, warnings: [...result.warnings, EARLIER_FINDS_NOTHING] };
    if (!extraction || !(query?.versions ?? result.changeSet.ops.length)) return result;
    const warnings = extraction.warning ? [...result.warnings, extraction.warning] : result.warnings;
    return { ...result, warnings, settingsChange: { ...result.settingsChange, extraction, versions: query?.versions } };
  });
}
