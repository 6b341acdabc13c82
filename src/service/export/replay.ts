// Replays a history's log once, into its records and their versions.
import { Doem } from '../../doem/doem.js';
import { type Fold, foldInto } from '../../doem/log.js';
import { Moem } from '../../moem/moem.js';
import type { ChangeSet, Origin } from '../../oem/change.js';
import { RequestError } from '../../oem/errors.js';
import { firstWorldOf, WorldHistory } from '../../query/worlds.js';
import type { HistoryReader } from '../histories/open-history.js';
import type { RecordLog } from './record-log.js';
import { RecordTracker, type TrackedHistory } from './record-tracker.js';

interface RecordFold extends Fold {
  finish(): RecordLog;
}

function plainFold(origin: Origin, history: TrackedHistory): RecordFold {
  const doem = new Doem(origin);
  const refuseDimensions = (): void => {
    if (!doem.dimensions) return;
    throw new RequestError(
      `this history is multidimensional, so its tables need a world, such as --world "${firstWorldOf(doem.dimensions)}"`,
    );
  };
  refuseDimensions();
  const tracker = new RecordTracker(doem, history);
  return {
    apply(changeSet: ChangeSet): void {
      doem.apply(changeSet);
      refuseDimensions();
      const rearranged = changeSet.layouts.flatMap(([id]) => doem.node(id) ?? []);
      tracker.follow(changeSet.at, rearranged);
    },
    finish: () => tracker.log,
  };
}

function worldFold(origin: Origin, history: TrackedHistory, world: string): RecordFold {
  const moem = new Moem(origin);
  const reduced = new WorldHistory(world, moem, history.rules);
  const tracker = new RecordTracker(reduced.doem, history);
  return {
    apply(changeSet: ChangeSet): void {
      const { at, ops, layouts } = changeSet;
      moem.apply(changeSet);
      reduced.follow(changeSet);
      // WorldHistory does not give out its layouts, so every object is checked. Its reduction reads them all anyway.
      const nodes = ops.length || layouts.length ? [...reduced.doem.allNodes()] : [];
      const rearranged = nodes.filter((node) => node.rearrangements?.at(-1)?.at === at);
      tracker.follow(at, rearranged);
    },
    finish(): RecordLog {
      reduced.checked(firstWorldOf(moem.space.dimensions));
      return tracker.log;
    },
  };
}

/** A multidimensional history needs a `world`. */
export async function replayRecords(history: HistoryReader, world: string | undefined): Promise<RecordLog> {
  const start = (origin: Origin): RecordFold =>
    world === undefined ? plainFold(origin, history) : worldFold(origin, history, world);
  return foldInto(await history.log(), start).finish();
}
