import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { NAME } from '../../config/schema.js';
import type { InferredKeys } from '../../diff/infer.js';
import { fieldOfNode, keyOf } from '../../diff/key.js';
import { declaredKey, type MatchRules } from '../../diff/rules.js';
import type { Namer } from '../../doem/location.js';
import { foldInto, type LogEntry, type LogSpan } from '../../doem/log.js';
import { BLOCK, type Extract, givesBlocks, toBlock } from '../../oem/block.js';
import { type Origin, originOf } from '../../oem/change.js';
import { toDocument, toGraph } from '../../oem/document.js';
import { RequestError } from '../../oem/errors.js';
import { type Clock, formatTime, parseTime, START, type Time } from '../../oem/time.js';
import { causeOf } from '../../sources/fetch.js';
import { readHistory } from '../../sources/history.js';
import { readDocument } from '../../sources/read.js';
import { fileVersions } from '../../sources/versions.js';
import type { CheckpointTest } from '../../store/store.js';
import type { Runtime } from '../runtime.js';
import { type ViewNeeds, needsWholeLog, Views } from '../../query/views.js';

/** A history to look at: a subscription's, a history file's, or a document, which has no past. */
export interface History {
  /** The subscription's name. */
  readonly name: string | undefined;
  readonly log: (suffices?: CheckpointTest) => Promise<LogSpan>;
  /** Gives the views of all of it without reading the log again. */
  readonly whole?: (needs: ViewNeeds) => Promise<Views>;
  readonly clock: Clock;
  /** Retention has folded the changes up to this time away. */
  readonly foldedUntil?: Time | undefined;
  readonly namer?: Namer;
  readonly rules?: MatchRules;
  /** What its last poll extracted from a page or a text. */
  readonly extract?: Extract | undefined;
}

/** A time as the user gave it, for this history. */
export function timeIn(history: Pick<History, 'clock'>, text: string): Time;
export function timeIn(history: Pick<History, 'clock'>, text: string | undefined): Time | undefined;
export function timeIn({ clock }: Pick<History, 'clock'>, text: string | undefined): Time | undefined {
  if (text === undefined) return undefined;
  const time = clock === 'integers' ? (/^-?\d+$/.test(text) ? Number(text) : undefined) : parseTime(text);
  if (time !== undefined || text === 'start') return time ?? START;
  const wanted =
    clock === 'integers' ? "this history's times are integers" : 'write 2025-01-27, 2025-01-27T15:30:00Z or 4Jan97';
  throw new RequestError(`"${text}" is not a time; ${wanted}`);
}

/** Names each record by its key, declared or inferred; a text's block by its heading, so that a path can name a section. */
export function namerOf(rules: MatchRules, inferred: InferredKeys): Namer {
  return (record, path) => {
    if (rules.blocks && path === BLOCK) {
      const { heading, text } = toBlock(toDocument(record));
      return heading ?? text;
    }
    const key = declaredKey(rules, path) ?? inferred.get(path)?.fields ?? [];
    const values = key.map((field) => keyOf(record, [field], fieldOfNode) ?? '');
    return values.some(Boolean) ? values.join(', ') : undefined;
  };
}

export async function storedHistory({ workspace, store }: Runtime, name: string): Promise<History> {
  const { polls, firstPoll, state } = await store.head(name);
  if (!polls && !state?.clock) throw new RequestError(`"${name}" has no history yet; "qss poll ${name}" starts it`);
  const inferred = new Map(state?.memory?.inferred);
  const keys = workspace.keysOf(name);
  const extract = state?.memory?.extraction?.extract;
  return {
    name,
    clock: state?.clock ?? 'dates',
    log: (suffices) => store.read(name, suffices),
    rules: { keys },
    foldedUntil: state?.foldedUntil === undefined ? undefined : firstPoll,
    namer: namerOf({ keys, blocks: givesBlocks(extract) }, inferred),
    extract,
  };
}

export function inMemory(entries: readonly LogEntry[]): History {
  const [origin] = entries as [Origin];
  return { name: undefined, clock: origin.clock, log: () => Promise.resolve({ entries }) };
}

/** The history's views up to a time. With `suffices`, the DOEM database may start from a checkpoint. */
export async function viewsOf(
  history: History,
  needs: ViewNeeds,
  until: Time = Infinity,
  suffices?: CheckpointTest,
): Promise<Views> {
  if (until < (history.foldedUntil ?? START))
    throw new RequestError(
      `the history before ${formatTime(history.foldedUntil!, history.clock)} has been folded away (retain)`,
    );
  if (history.whole && until === Infinity) return history.whole(needs);
  const early: CheckpointTest = (times) => times[0]! <= until && suffices!(times.filter((time) => time <= until));
  const log = await history.log(suffices && !needsWholeLog(needs) ? early : undefined);
  return foldInto(log, (origin) => new Views(origin, { rules: history.rules ?? {}, ...needs }), until);
}

async function fileHistory({ workspace, warn }: Runtime, file: string): Promise<History> {
  const { size, depth } = workspace.limits;
  const history = await readHistory(file);
  if (history) return inMemory(history);
  try {
    const { document, graph, warnings } = await readDocument(await fileVersions([file])[0]!.read(size), {
      maxDepth: depth,
      lists: [],
      verbatim: true,
    });
    for (const warning of warnings) warn(`${file}: ${warning}`);
    const dimensions = graph?.dimensions;
    return inMemory([
      { ...originOf(graph?.root ?? toGraph(document), graph?.clock), ...(dimensions && { dimensions }) },
    ]);
  } catch (error) {
    throw new RequestError(`${file}: ${causeOf(error)}`, { cause: error });
  }
}

/** `reference` is a subscription's name, or a path: from the current folder, else from the workspace. */
export async function openHistory(runtime: Runtime, reference: string): Promise<History> {
  const { workspace, store } = runtime;
  const named =
    NAME.test(reference) && ((await store.names()).includes(reference) || workspace.names().includes(reference));
  if (named) return storedHistory(runtime, reference);
  const file = [reference, resolve(workspace.dir, reference)].find((path) =>
    statSync(path, { throwIfNoEntry: false })?.isFile(),
  );
  if (file === undefined) throw workspace.unknown(reference, 'subscription or file');
  return fileHistory(runtime, file);
}
