import { holdsBlocks, type MarkedBlock, markedBlocks } from '../../doem/blocks.js';
import { type Change, describeChanges } from '../../doem/changes.js';
import type { Doem } from '../../doem/doem.js';
import { arcsTo, describePath, meetsPath, stepsOf } from '../../doem/location.js';
import { foldInto, replay, startDoem } from '../../doem/log.js';
import { ChangeNames } from '../../evo/names.js';
import { BLOCK } from '../../oem/block.js';
import { formatTime, START, type Time } from '../../oem/time.js';
import { logWithComplexChanges } from './load-views.js';
import type { HistoryReader } from './open-history.js';

export interface PollChanges {
  readonly at: string | number;
  readonly changes: readonly Change[];
  /** For a text, the same changes as whole blocks. */
  readonly blocks?: readonly MarkedBlock[];
  /** The complex changes that ended at this poll. */
  readonly named?: readonly { readonly change: string; readonly on: string }[];
}

export interface ChangeLogOptions {
  /** The times of the first and the last poll to include. */
  readonly since?: Time | undefined;
  readonly until?: Time | undefined;
  readonly path?: string | undefined;
}

function changedBlocks(doem: Doem, at: Time, path: string | undefined): MarkedBlock[] {
  const isWanted = ({ heading, text }: MarkedBlock): boolean =>
    path === undefined || [heading, text].some((name) => meetsPath([{ label: BLOCK, name }], path));
  return markedBlocks(doem, at - 1, at).filter((block) => block.change && isWanted(block));
}

/** The changes of each poll that made any, oldest first. */
export async function* changeLog(
  history: HistoryReader,
  { since = START, until, path }: ChangeLogOptions = {},
): AsyncGenerator<PollChanges> {
  const log = await logWithComplexChanges(history, ([first]) => first < since, until);
  // A complex change may be written long after its time.
  const names = foldInto(log, () => new ChangeNames(history.clock), until);
  for (const doem of replay(log, startDoem, until)) {
    const latest = doem.annotated.at(-1);
    if (!latest || latest.at !== doem.times.at(-1) || latest.at < since) continue;
    const wanted = path?.replace(/^db\./, '');
    const changes = describeChanges(doem, latest, { namer: history.namer, path: wanted });
    const named = names.at(latest.at).flatMap(([change, on]) => {
      const steps = stepsOf(arcsTo(doem.node(on) ?? doem.root, doem.root), history.namer);
      return wanted === undefined || meetsPath(steps, wanted) ? { change, on: describePath(steps) || '/' } : [];
    });
    if (!changes.length) continue;
    const blocks = holdsBlocks(doem, history.extract) && changedBlocks(doem, latest.at, wanted);
    yield { at: formatTime(latest.at, doem.clock), changes, ...(blocks && { blocks }), ...(named.length && { named }) };
  }
}
