// A change of `poll` changes what is kept of a source, though the source may be as it was. To find the source's own
// changes, the new version is also read by the earlier query, and compared with the snapshot that this has made.
import type { Subscription } from '../../config/subscription.js';
import { diff } from '../../diff/diff.js';
import type { Doem } from '../../doem/doem.js';
import { type Edit, type Operation } from '../../oem/change.js';
import { isFields } from '../../oem/document.js';
import { QssError } from '../../oem/errors.js';
import type { Oid } from '../../oem/graph.js';
import { appendTo } from '../../oem/multimap.js';
import { C, type Value } from '../../oem/value.js';
import { ChorelQuery } from '../../query/chorel/chorel.js';
import type { SourceProfile } from '../state.js';
import type { ExtractionChange } from './extraction-change.js';
import type { StepOptions } from './inputs.js';
import { type ParsedDocument, parseDocument } from './parse.js';

/** The values in and beneath a new object, each with its label. */
type Contents = readonly (readonly [label: string, value: string])[];

type Arc = Extract<Operation, { readonly 0: 'addArc' | 'remArc' }>;

/** Gives the contents of each object that an edit creates, by the arc that adds it. */
function contentsIn({ ops }: Edit): (arc: Arc) => Contents {
  const values = new Map<Oid, Value>();
  const arcs = new Map<Oid, Arc[]>();
  for (const op of ops) {
    if (op[0] === 'creNode') values.set(op[1], op[2]);
    if (op[0] === 'addArc') appendTo(arcs, op[1], op);
  }
  const contentsOf = ([, , label, child]: Arc): Contents => {
    const value = values.get(child) ?? null;
    return value === C ? (arcs.get(child) ?? []).flatMap(contentsOf) : [[label, String(value)]];
  };
  return contentsOf;
}

/** Whether two views show one record: they share a value, and differ in no label that both have. */
function agree(a: Contents, b: Contents): boolean {
  const labels = new Set(b.map(([label]) => label));
  const pairs = new Set(b.map((pair) => JSON.stringify(pair)));
  return a.every((pair) => !labels.has(pair[0]) || pairs.has(JSON.stringify(pair)));
}

/** Tells whether an operation of `edit` is also one of the source's changes, which `bySource` has in the earlier view. */
function sourceTestFor(doem: Doem, edit: Edit, bySource: Edit): (op: Operation) => boolean {
  const [contentsNow, contentsBefore] = [contentsIn(edit), contentsIn(bySource)];
  const touched = new Set<string>();
  const removed = new Set<Oid>();
  /** The source's additions, by their parent and each of their values. */
  const added = new Map<string, Contents[]>();
  const keyOf = (op: Operation): string => JSON.stringify(op[0] === 'remArc' ? op : op.slice(0, 2));
  for (const op of bySource.ops) {
    if (op[0] === 'updNode' || op[0] === 'remArc') touched.add(keyOf(op));
    if (op[0] === 'remArc') removed.add(op[3]);
    if (op[0] !== 'addArc' || !doem.node(op[1])) continue;
    const contents = contentsBefore(op);
    for (const [, value] of contents) appendTo(added, `${op[1]} ${value}`, contents);
  }
  return (op) => {
    if (op[0] !== 'addArc') return touched.has(keyOf(op)) || removed.has(op[1]);
    const contents = contentsNow(op);
    return contents.some(([, value]) => added.get(`${op[1]} ${value}`)?.some((other) => agree(contents, other)));
  };
}

const hasRows = ({ document }: ParsedDocument): boolean =>
  !isFields(document) || Object.values(document).some((rows) => !Array.isArray(rows) || rows.length > 0);

/** Returns undefined if the query is as it was, or if the earlier one no longer finds anything. */
export async function findQueryChange(
  doem: Doem,
  edit: Edit,
  version: ParsedDocument,
  subscription: Subscription,
  profile: SourceProfile,
  options: StepOptions,
): Promise<ExtractionChange | undefined> {
  const { pollingQuery: earlier } = profile;
  if (earlier === undefined || earlier === subscription.pollAsWritten || !edit.ops.length) return undefined;
  if (doem.dimensions || version.graph || earlier.includes('${')) {
    const warning = '"poll" has changed, so this poll cannot be compared with the last, and no filter fires for it';
    return { explains: () => true, warning };
  }
  try {
    const poll = earlier ? { query: new ChorelQuery(earlier), describe: String } : undefined;
    const before = await parseDocument({ ...version, kind: 'fetched' }, { ...subscription, poll }, profile, options);
    // A query is often changed because it has stopped matching, and what happened meanwhile must be told.
    if (!hasRows(before)) return undefined;
    const isBySource = sourceTestFor(doem, edit, diff(doem, before.document, before.rules, new Map(profile.inferred)));
    const warning = '"poll" has changed, so the filters fire only for what the source has changed in both selections';
    return { explains: (op) => !isBySource(op), warning };
  } catch (error) {
    if (error instanceof QssError) return undefined;
    throw error;
  }
}
