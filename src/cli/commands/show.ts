import { toDocument } from '../../oem/document.js';
import type { Context } from '../../service/context.js';
import { openHistory, timeIn } from '../../service/inspect.js';
import { type SnapshotFormat, snapshotOf, writeSnapshot } from '../../service/snapshot.js';
import { printData, printJson } from '../terminal.js';

interface ShowFlags {
  readonly at?: string;
  readonly world?: string;
  readonly format?: SnapshotFormat;
  readonly encoded?: boolean;
}

export async function show(
  context: Context,
  reference: string,
  { at, world, encoded, format = encoded ? 'ssd' : 'json' }: ShowFlags,
): Promise<void> {
  const history = await openHistory(context, reference);
  const time = at === undefined ? undefined : timeIn(history, at);
  const snapshot = await snapshotOf(history, { at: time, world, encoded, allTimes: format === 'mssd' });
  if (format === 'json') printJson(toDocument(snapshot.root), 2);
  else printData(writeSnapshot(snapshot, format));
}
