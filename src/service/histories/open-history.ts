import { statSync } from 'node:fs';
import { resolve } from 'node:path';
import { type Limits, NAME } from '../../config/schema.js';
import type { Workspace } from '../../config/workspace.js';
import type { MatchRules } from '../../diff/rules.js';
import type { Namer } from '../../doem/location.js';
import type { LogEntry, LogSpan } from '../../doem/log.js';
import { type Extract, givesBlocks } from '../../oem/block.js';
import { type Origin, originOf } from '../../oem/change.js';
import { toGraph } from '../../oem/document.js';
import { RequestError } from '../../oem/errors.js';
import { type Clock, parseTime, START, type Time } from '../../oem/time.js';
import type { KeyFields } from '../../query/options.js';
import type { ViewNeeds, Views } from '../../query/views.js';
import { causeOf } from '../../sources/fetch.js';
import { readHistory } from '../../sources/history.js';
import { readDocument, rulesOf } from '../../sources/read.js';
import { fileVersion } from '../../sources/versions.js';
import type { CheckpointTest, Store } from '../../store/store.js';
import type { State } from '../state.js';
import { keyFieldsOf, namerOf } from '../steps/namer.js';

/** What it takes to open a subscription's history. */
export interface StoredHistories {
  readonly workspace: Workspace;
  readonly store: Store<State>;
}

/** A history to look at: a subscription's, a history file's, or a document, which has no past. */
export interface HistoryReader {
  /** The name that the history is stored under, if it is a subscription's. For a follower, that is its owner's. */
  readonly name: string | undefined;
  /** The names by which a query can start at the root, beside `db`. */
  readonly rootNames: readonly string[];
  /** Reads the log, as `Store.read` does. */
  readonly log: (isEarlyEnough?: CheckpointTest, until?: Time) => Promise<LogSpan>;
  /** Gives the views of the whole history from a cache, without reading the log again. */
  readonly cachedViews?: (needs: ViewNeeds) => Promise<Views>;
  /** The cache already holds the whole DOEM database, so to read a part of the log would save nothing. */
  readonly isCached?: boolean;
  readonly clock: Clock;
  /** Retention has folded the changes up to this time away. */
  readonly foldedUntil?: Time | undefined;
  readonly namer?: Namer;
  readonly keyFields?: KeyFields;
  readonly rules?: MatchRules;
  /** What the last poll extracted from a page or a text. */
  readonly extract?: Extract | undefined;
}

/** Reads a time as the user gave it: a date, or an integer in a history whose times are integers. */
export function timeIn(history: Pick<HistoryReader, 'clock'>, text: string): Time;
export function timeIn(history: Pick<HistoryReader, 'clock'>, text: string | undefined): Time | undefined;
export function timeIn({ clock }: Pick<HistoryReader, 'clock'>, text: string | undefined): Time | undefined {
  if (text === undefined) return undefined;
  if (text === 'start') return START;
  if (clock === 'integers' && /^-?\d+$/.test(text)) return Number(text);
  const date = clock === 'dates' ? parseTime(text) : undefined;
  if (date !== undefined) return date;
  const wanted =
    clock === 'integers' ? "this history's times are integers" : 'write 2025-01-27, 2025-01-27T15:30:00Z or 4Jan97';
  throw new RequestError(`"${text}" is not a time; ${wanted}`);
}

export async function storedHistory({ workspace, store }: StoredHistories, asked: string): Promise<HistoryReader> {
  const name = workspace.ownerNameOf(asked) ?? asked;
  if (name !== asked && !workspace.has(name) && !(await store.names(name)).includes(name))
    throw new RequestError(
      `"${asked}" uses the history of "${workspace.redact(name)}", and there is none of that name`,
    );
  const { polls, firstPoll, state } = await store.head(name);
  if (!polls && !state?.clock) throw new RequestError(`"${name}" has no history yet; "qss poll ${name}" starts it`);
  const inferred = new Map(state?.memory?.inferred);
  const pin = state?.memory?.pin;
  const keys = { ...(pin && rulesOf(pin).keys), ...workspace.keysOf(name) };
  const extract = state?.memory?.extraction?.extract;
  return {
    name,
    rootNames: workspace.rootNamesOf(asked),
    clock: state?.clock ?? 'dates',
    log: (isEarlyEnough, until) => store.read(name, isEarlyEnough, until),
    rules: { keys },
    foldedUntil: state?.foldedUntil === undefined ? undefined : firstPoll,
    namer: namerOf({ keys, blocks: givesBlocks(extract) }, inferred),
    keyFields: keyFieldsOf({ keys }, inferred),
    extract,
  };
}

export function inMemory(entries: readonly LogEntry[]): HistoryReader {
  const [origin] = entries as [Origin];
  return { name: undefined, rootNames: [], clock: origin.clock, log: () => Promise.resolve({ entries }) };
}

async function fileHistory(
  file: string,
  { size, depth }: Limits,
  warn: (message: string) => void,
): Promise<HistoryReader> {
  const history = await readHistory(file);
  if (history) return inMemory(history);
  try {
    const { document, graph, warnings } = await readDocument(await fileVersion(file).read(size), {
      maxDepth: depth,
      maxBytes: size,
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

/** Opens a history by a subscription's name, or by a path, which starts from the current folder, else from the workspace. */
export async function openHistory(
  context: StoredHistories & { readonly warn: (message: string) => void },
  reference: string,
): Promise<HistoryReader> {
  const { workspace, store, warn } = context;
  const named =
    NAME.test(reference) && ((await store.names()).includes(reference) || workspace.names().includes(reference));
  if (named) return storedHistory(context, reference);
  const file = [reference, resolve(workspace.dir, reference)].find((path) =>
    statSync(path, { throwIfNoEntry: false })?.isFile(),
  );
  if (file === undefined) throw workspace.unknown(reference, 'subscription or file');
  return fileHistory(file, workspace.limits, warn);
}
