import { Doem } from '../../doem/doem.js';
import { encodeInOem } from '../../doem/encoding.js';
import { infeasibility } from '../../doem/properties.js';
import { intersect, LAST, period } from '../../moem/context.js';
import { encodeMoem } from '../../moem/encoding.js';
import { type DataGraph, formatMssd } from '../../moem/mssd.js';
import { reduce } from '../../moem/reduction.js';
import { flawsOf } from '../../moem/validity.js';
import { toDocument } from '../../oem/document.js';
import { formatDot } from '../../oem/dot.js';
import { RequestError } from '../../oem/errors.js';
import { formatJson } from '../../oem/json.js';
import { formatPlainText } from '../../oem/plain-text.js';
import { formatSsd } from '../../oem/ssd.js';
import type { Time } from '../../oem/time.js';
import { formatXml } from '../../oem/xml.js';
import { DOEM_ONLY, type Views } from '../../query/views.js';
import { readWorld } from '../../query/worlds.js';
import { viewsOf } from './load-views.js';
import type { HistoryReader } from './open-history.js';

export interface SnapshotOptions {
  readonly at?: Time | undefined;
  /** A context to reduce the snapshot to. */
  readonly world?: string | undefined;
  /** With no `at`, keeps all times instead of only the latest. */
  readonly allTimes?: boolean | undefined;
  readonly encoded?: boolean | undefined;
}

const WRITERS = {
  json: ({ root }) => formatJson(toDocument(root), 2),
  text: ({ root }) => formatPlainText(toDocument(root)),
  xml: ({ root }) => formatXml(toDocument(root)),
  ssd: ({ root }) => formatSsd(root),
  mssd: (graph) => formatMssd(graph),
  dot: ({ root }) => formatDot(root),
} as const satisfies Record<string, (graph: DataGraph) => string>;

export type SnapshotFormat = keyof typeof WRITERS;

export const writeSnapshot = (graph: DataGraph, format: SnapshotFormat): string => WRITERS[format](graph);

const WITH_MOEM = { moem: true, worlds: [] };

/** A snapshot, a reduction or an encoding of a history. */
export async function snapshotOf(
  history: HistoryReader,
  { at, world, allTimes, encoded }: SnapshotOptions,
): Promise<DataGraph> {
  const whole = allTimes && at === undefined;
  if (world === undefined && !whole) {
    const { doem } = await viewsOf(history, DOEM_ONLY, at, () => !encoded);
    if (!doem.dimensions) return { root: (encoded ? encodeInOem(doem).oem : doem).root };
  }
  const { moem } = await viewsOf(history, WITH_MOEM, at);
  if (encoded) return { root: new Doem(encodeMoem(moem).origin).root };
  const { context, namesTime } = readWorld(world ?? '', moem);
  const overlap = world === undefined ? undefined : flawsOf(moem).find(({ kind }) => kind === 'overlap');
  if (overlap) throw new RequestError(`there is no reduction: ${overlap.message}`);
  const time = at ?? LAST;
  const timeless = !moem.times.length && at === undefined && moem.multidimensional;
  return {
    root: reduce(moem, namesTime || whole || timeless ? context : intersect(context, period(time, time))),
    dimensions: moem.space.dimensions,
  };
}

/** Throws unless the history is feasible and, if it is multidimensional, an MOEM. `name` is for messages. */
export async function validateHistory(
  history: HistoryReader,
  name: string,
  warn: (message: string) => void,
): Promise<Views> {
  const views = await viewsOf(history, WITH_MOEM);
  const fault = infeasibility(views.doem);
  if (fault) throw new RequestError(`${name} is not feasible: ${fault}`);
  const flaws = flawsOf(views.moem);
  for (const { kind, message } of flaws) if (kind === 'dead') warn(`${name}: ${message}`);
  const serious = flaws.filter(({ kind }) => kind !== 'dead');
  if (serious.length) throw new RequestError(serious.map(({ message }) => `${name}: ${message}`).join('\n'));
  return views;
}
