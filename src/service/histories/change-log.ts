import { type Change, describeChanges } from '../../doem/changes.js';
import { arcsTo, describePath, meetsPath, stepsOf } from '../../doem/location.js';
import { foldInto, replay, startDoem } from '../../doem/log.js';
import { ChangeNames } from '../../evo/names.js';
import { formatTime, START, type Time } from '../../oem/time.js';
import type { History } from './inspect.js';

export interface PollChanges {
  readonly at: string | number;
  readonly changes: readonly Change[];
  /** The complex changes that ended at it. */
  readonly named?: readonly { readonly change: string; readonly on: string }[];
}

export interface LogOptions {
  /** Both are included. */
  readonly since?: Time | undefined;
  readonly until?: Time | undefined;
  readonly path?: string | undefined;
}

/** The changes of each poll that made any, oldest first. */
export async function* changeLog(
  history: History,
  { since = START, until, path }: LogOptions = {},
): AsyncGenerator<PollChanges> {
  const log = await history.log(([first]) => first! < since);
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
    if (changes.length) yield { at: formatTime(latest.at, doem.clock), changes, ...(named.length && { named }) };
  }
}
