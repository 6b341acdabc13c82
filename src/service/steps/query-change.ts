// A change of `poll` changes what is kept of a source, though the source may be as it was. The filters are therefore shown
// two versions that one and the same query has selected.
import type { Subscription } from '../../config/subscription.js';
import { Mask } from '../../diff/ignore.js';
import { declaredKey, type MatchRules } from '../../diff/rules.js';
import type { Doem } from '../../doem/doem.js';
import { type Document, isAtom, isFields, toDocument } from '../../oem/document.js';
import { QssError } from '../../oem/errors.js';
import { ITEM } from '../../oem/graph.js';
import { formatJson } from '../../oem/json.js';
import { lastLabelOf } from '../../oem/naming.js';
import { ChorelQuery } from '../../query/chorel/chorel.js';
import type { SourceProfile } from '../state.js';
import type { StepOptions } from './inputs.js';
import { type ParsedDocument, parseDocument } from './parse.js';
import { applyPollingQuery } from './polling-query.js';
import { relocationOf } from './relocation.js';
import { withStillWatched } from './widening.js';

/** What the filters are to see in place of a poll's change set. */
export interface ComparableVersions {
  /** The last version. By default that is the snapshot. */
  readonly before?: Document;
  readonly after: Document;
  readonly rules: MatchRules;
}

export interface QueryChange {
  readonly warning?: string;
  /** Without these, the poll cannot be compared with the last. */
  readonly versions?: ComparableVersions;
  /** This version as the earlier query selects it. */
  readonly asBefore?: ParsedDocument;
}

export const EARLIER_FINDS_NOTHING =
  '"poll" has changed, and the earlier query finds nothing now, so the filters see all that differs, also what the source had before';

export function hasNewQuery({ pollAsWritten }: Subscription, { pollingQuery = pollAsWritten }: SourceProfile): boolean {
  return pollingQuery !== pollAsWritten;
}

const hasRows = (document: Document): boolean =>
  !isFields(document) || Object.values(document).some((rows) => !Array.isArray(rows) || rows.length > 0);

/** Resolves to undefined if the work fails for a reason that qss can name. */
async function unlessRefused<T>(work: () => T | Promise<T>): Promise<T | undefined> {
  try {
    return await work();
  } catch (error) {
    if (error instanceof QssError) return undefined;
    throw error;
  }
}

/** Returns undefined if the query is as it was, or if the earlier one no longer finds anything. */
export async function findQueryChange(
  doem: Doem,
  version: ParsedDocument,
  subscription: Subscription,
  profile: SourceProfile,
  options: StepOptions,
): Promise<QueryChange | undefined> {
  const { pollingQuery: earlier = '' } = profile;
  if (!hasNewQuery(subscription, profile)) return undefined;
  if (doem.dimensions || version.graph || earlier.includes('${'))
    return { warning: '"poll" has changed, so this poll cannot be compared with the last, and no filter fires for it' };
  const asBefore = await unlessRefused(() => {
    const poll = earlier ? { query: new ChorelQuery(earlier), describe: String } : undefined;
    return parseDocument({ ...version, kind: 'fetched' }, { ...subscription, poll }, profile, options);
  });
  // A query is often changed because it has stopped matching, and what happened meanwhile must be told.
  if (!asBefore || !hasRows(asBefore.document)) return undefined;

  const narrow = (document: Document): Document =>
    new Mask(subscription.ignore).document(
      applyPollingQuery(subscription, document, profile, version.at, options).document,
    );
  // If the new query gives the same from the old one's result as from the source, it can be asked of the snapshot too.
  const before = await unlessRefused(() =>
    hasRows(version.document) && formatJson(narrow(asBefore.document)) === formatJson(version.document)
      ? narrow(toDocument(doem.root))
      : undefined,
  );
  if (before !== undefined) return { asBefore, versions: { before, after: version.document, rules: version.rules } };
  const warning = '"poll" has changed, so at this one poll the filters see what the earlier query selects';
  const relocate = relocationOf(asBefore.document, version.document);
  const snapshot = toDocument(doem.root);
  const { last, selected, rules } = relocate
    ? { last: relocate(snapshot), selected: relocate(asBefore.document), rules: version.rules }
    : { last: snapshot, selected: asBefore.document, rules: asBefore.rules };
  const inferred = new Map(profile.inferred);
  const after = withStillWatched(
    selected,
    { last, wider: version.document },
    (path) => declaredKey(rules, path) ?? inferred.get(path)?.fields,
  );
  return { asBefore, warning, versions: { ...(relocate && { before: last }), after, rules } };
}

function hasLabel(document: Document, label: string): boolean {
  if (isAtom(document)) return false;
  if (Array.isArray(document) ? label === ITEM : Object.hasOwn(document, label)) return true;
  return Object.values(document).some((value) => hasLabel(value, label));
}

/** The history knows a label for ever, so no other warning says that a new query has left `keys` with no records. */
export function lostLabelWarnings(
  doem: Doem,
  { document, graph }: ParsedDocument,
  subscription: Subscription,
  profile: SourceProfile,
): string[] {
  if (!hasNewQuery(subscription, profile) || doem.dimensions || graph || !hasRows(document)) return [];
  const missing = Object.keys(subscription.keys)
    .map(lastLabelOf)
    .filter((label) => !hasLabel(document, label));
  if (!missing.length) return [];
  const snapshot = toDocument(doem.root);
  return missing
    .filter((label) => hasLabel(snapshot, label))
    .map((label) =>
      subscription.describe(
        ['keys'],
        `"poll" has changed, and nothing has the label "${label}" now, so a filter on those records cannot fire; "qss show" gives the new labels`,
      ),
    );
}
