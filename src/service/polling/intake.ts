import type { Subscription } from '../../config/subscription.js';
import { diff } from '../../diff/diff.js';
import { diffGraph } from '../../diff/graph.js';
import { Mask } from '../../diff/ignore.js';
import { removedRecords } from '../../diff/removal.js';
import type { Doem } from '../../doem/doem.js';
import { mergeDimensions } from '../../moem/space.js';
import type { Edit } from '../../oem/change.js';
import { suggestion } from '../../oem/diagnostic.js';
import { toGraph } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import type { Trace } from '../../query/chorel/polling.js';
import type { FetchedPart } from '../../sources/parts.js';
import type { Memory } from '../state.js';
import { type IntakeOptions, readVersion } from './reading.js';
import { type Rereading, rereading } from './rereading.js';

export interface Intake {
  readonly edit: Edit;
  readonly memory: Memory;
  readonly warnings: readonly string[];
  /** Where `ignore` has changed since the last poll, what it hid then or hides now. */
  readonly mask?: Mask | undefined;
  /** Where the settings that read a page have changed since then, what that brought about. */
  readonly reread?: Rereading | undefined;
  readonly trace?: Trace | undefined;
}

/** A label that matched nothing, though one much like it is there. */
function idleIgnores({ ignore, describe }: Subscription, used: ReadonlySet<string>, { vocabulary }: Doem): string[] {
  return ignore.flatMap((rule, i) => {
    if (typeof rule !== 'string' || used.has(rule)) return [];
    const hint = suggestion(rule.slice(rule.lastIndexOf('.') + 1), vocabulary.all);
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

/** From what was fetched to the edit that it means for the history. Polls and imports share it. */
export async function takeIn(
  subscription: Subscription,
  doem: Doem,
  parts: readonly FetchedPart[],
  options: IntakeOptions,
): Promise<Intake> {
  const version = await readVersion(subscription, parts, options);
  const { ignore: before = [], inferred: keys } = options.memory;
  const ignore = subscription.ignoreAsWritten;
  const retuned = doem.nextId > 1 && JSON.stringify(before) !== JSON.stringify(ignore);
  const mask = retuned ? new Mask([...before, ...subscription.ignore]) : undefined;
  const rules = { ...version.rules, mask };
  const graph = version.graph ?? (doem.dimensions && { root: toGraph(version.document) });
  const known = new Map(keys);
  const { ops, layouts, inferred } = graph
    ? diffGraph(doem, graph.root, rules, known)
    : diff(doem, version.document, rules, known);
  const grown = graph?.dimensions && mergeDimensions(doem.dimensions ?? [], graph.dimensions);
  const edit = {
    ops,
    layouts,
    ...(grown && JSON.stringify(grown) !== JSON.stringify(doem.dimensions) && { dimensions: grown }),
  };
  if (!options.force) checkGuard(subscription, doem, edit);
  const { extraction } = subscription;
  return {
    edit,
    memory: {
      ...version.memory,
      inferred: [...inferred],
      ...(ignore.length && { ignore }),
      ...(extraction && { extraction }),
    },
    warnings: [...new Set([...version.warnings, ...idleIgnores(subscription, version.ignored, doem)])],
    mask,
    reread: await rereading(subscription, doem, edit, parts, options),
    trace: version.trace,
  };
}
