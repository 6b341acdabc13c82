// A graph that is not stored: it is edited, validated, reduced and queried in one request.
import { Doem } from '../doem/doem.js';
import { Moem } from '../moem/moem.js';
import { formatMssd, parseMssd } from '../moem/mssd.js';
import { flawsOf } from '../moem/validity.js';
import { originOf } from '../oem/change.js';
import { RequestError, WorkError } from '../oem/errors.js';
import { formatJson } from '../oem/json.js';
import { type HistoryReader, inMemory } from '../service/histories/open-history.js';
import { snapshotOf } from '../service/histories/snapshot.js';
import type { Runtime } from '../service/runtime.js';
import { readPushed } from '../sources/history-file.js';
import { drawGraph, type Drawing } from './drawing.js';

export interface ScratchRequest {
  readonly mssd: string;
  /** Operations as in a history file. */
  readonly ops?: readonly unknown[] | undefined;
  readonly world?: string | undefined;
}

export interface Scratch {
  /** The graph after the operations. */
  readonly mssd: string;
  readonly dimensions: Doem['dimensions'];
  readonly faults: readonly string[];
  readonly drawing: Drawing;
  /** The graph's reduction to the world, if one was given. */
  readonly reduced?: string;
}

function edited({ workspace }: Runtime, { mssd, ops }: ScratchRequest): Doem {
  try {
    const { root, dimensions, clock } = parseMssd(mssd, workspace.limits.depth);
    const doem = new Doem({ ...originOf(root, clock), ...(dimensions && { dimensions }) });
    if (ops?.length) doem.apply({ at: 0, ...readPushed(formatJson({ ops }), doem) });
    return doem;
  } catch (error) {
    throw error instanceof WorkError ? new RequestError(error.message) : error;
  }
}

function historyOf({ root, clock, dimensions }: Doem): HistoryReader {
  return inMemory([{ ...originOf(root, clock), ...(dimensions && { dimensions }) }]);
}

export const scratchHistory = (runtime: Runtime, request: ScratchRequest): HistoryReader =>
  historyOf(edited(runtime, request));

export async function scratch(runtime: Runtime, request: ScratchRequest): Promise<Scratch> {
  const doem = edited(runtime, request);
  const { root, dimensions } = doem;
  const flaws = flawsOf(new Moem(doem.asOrigin()));
  const reducible = request.world !== undefined && !flaws.some(({ kind }) => kind === 'overlap');
  const reduced = reducible ? await snapshotOf(historyOf(doem), { world: request.world }) : undefined;
  return {
    mssd: request.ops?.length ? formatMssd({ root, dimensions }, { ids: true }) : request.mssd,
    dimensions,
    faults: flaws.map(({ message }) => message),
    drawing: drawGraph(reduced?.root ?? root, { depth: 20, width: 30 }),
    ...(reduced && { reduced: formatMssd({ root: reduced.root }) }),
  };
}
