import { toDocument } from '../../oem/document.js';
import { openHistory, timeIn } from '../../service/histories/open-history.js';
import { type SnapshotFormat, snapshotOf, writeSnapshot } from '../../service/histories/snapshot.js';
import type { Runtime } from '../../service/runtime.js';
import { printData, printJson } from '../terminal.js';

interface ShowFlags {
  readonly at?: string;
  readonly world?: string;
  readonly format?: SnapshotFormat;
  readonly encoded?: boolean;
}

export async function show(
  runtime: Runtime,
  reference: string,
  { at, world, encoded, format: asked }: ShowFlags,
): Promise<void> {
  const history = await openHistory(runtime, reference);
  const usual = history.extract ? 'text' : 'json';
  const format = asked ?? (encoded ? 'ssd' : usual);
  const snapshot = await snapshotOf(history, { at: timeIn(history, at), world, encoded, allTimes: format === 'mssd' });
  if (format === 'json') printJson(toDocument(snapshot.root), 2);
  else printData(writeSnapshot(snapshot, format));
}
