// From what was fetched to the version of the source that the diff sees.
import type { Limits } from '../../config/schema.js';
import type { Subscription } from '../../config/subscription.js';
import { Mask } from '../../diff/ignore.js';
import { ListMatch } from '../../diff/match.js';
import { type MatchRules, LabelPath } from '../../diff/rules.js';
import { mergeWorlds, withEntities } from '../../moem/merge.js';
import { Moem } from '../../moem/moem.js';
import type { DataGraph } from '../../moem/mssd.js';
import { flawsOf } from '../../moem/validity.js';
import { givesBlocks } from '../../oem/block.js';
import { originOf } from '../../oem/change.js';
import { type Document, toGraph } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import { databaseOf, pollingResult, type Trace } from '../../query/chorel/polling.js';
import { QueryError } from '../../query/syntax.js';
import { readPages } from '../../sources/pages.js';
import { describeWorld, type FetchedPart } from '../../sources/parts.js';
import type { Reading, ReadOptions } from '../../sources/read.js';
import { describeSource, type SimpleSource, subscriptionsIn } from '../../sources/source.js';
import type { Memory } from '../state.js';
import { type Pace, queryLimits } from '../threads/pace.js';

export function readOptions(
  source: SimpleSource,
  { keys, hasSecretUrl }: Subscription,
  { depth }: Limits,
): ReadOptions {
  const keepsLinksRelative = hasSecretUrl && givesBlocks(source.extract);
  return { ...source, maxDepth: depth, lists: Object.keys(keys), keepsLinksRelative };
}

interface Polled {
  readonly result: Document;
  readonly nameIsLabel?: boolean;
  readonly doubts: readonly string[];
  readonly trace?: Trace | undefined;
}

function applyPollingQuery(
  { name, poll, source: settings }: Subscription,
  document: Document,
  { memory, limits, at: now, pace }: IntakeOptions,
): Polled {
  if (!poll) return { result: document, doubts: [] };
  const source = databaseOf(document);
  const nameIsLabel = memory.nameIsLabel === true || source.vocabulary.root.has(name);
  const options = { name: nameIsLabel ? undefined : name, now, limits: queryLimits(limits, pace) };
  try {
    const trace = subscriptionsIn(settings).length ? new Map<string, (Trace | undefined)[]>() : undefined;
    const result = pollingResult(poll.query, source, options, trace);
    // One document may well lack an optional field, so only the first poll, or an empty result, casts doubt on a label.
    const doubtful =
      source.nextId > 1 &&
      (!(memory.pin ?? memory.pins) || Object.values(result).every((rows) => Array.isArray(rows) && !rows.length));
    const doubts = doubtful ? poll.query.warnings(source, options.name, 'the source does not have') : [];
    return { result, trace, nameIsLabel, doubts: doubts.map((fault) => poll.describe(fault)) };
  } catch (error) {
    throw error instanceof QueryError
      ? new WorkError(`it does not fit the polling query: ${poll.describe(error)}`)
      : error;
  }
}

/** A graph that gives some world two facets of one entity has no reduction, and is refused. */
function flawsIn({ root, dimensions, clock }: DataGraph): string[] {
  if (clock) throw new WorkError('its contexts name the dimension d, which is for the times of the polls');
  const flaws = dimensions ? flawsOf(new Moem({ ...originOf(root), dimensions })) : [];
  const overlap = flaws.find(({ kind }) => kind === 'overlap');
  if (overlap) throw new WorkError(overlap.message);
  return flaws.map(({ message }) => message);
}

export interface IntakeOptions {
  readonly memory: Memory;
  readonly limits: Limits;
  readonly at: number;
  readonly force?: boolean | undefined;
  readonly pace?: Pace;
}

/** A version of the source, ready for the diff: a document or, where it is more than a tree, a graph. */
export interface Version {
  readonly document: Document;
  readonly graph: DataGraph | undefined;
  readonly rules: MatchRules;
  readonly memory: Memory;
  readonly warnings: readonly string[];
  /** The entries of `ignore` that matched something. */
  readonly ignored: ReadonlySet<string>;
  /** Where the polling query took its result from, if that may be another subscription. */
  readonly trace: Trace | undefined;
}

function about<T>({ name, world }: FetchedPart, work: () => T | Promise<T>): Promise<T> {
  return Promise.resolve()
    .then(work)
    .catch((error: unknown) => {
      const part = name ?? (world && describeWorld(world));
      throw part && error instanceof WorkError ? new WorkError(`${part}: ${error.message}`) : error;
    });
}

export async function readVersion(
  subscription: Subscription,
  parts: readonly FetchedPart[],
  options: IntakeOptions,
): Promise<Version> {
  const { memory, limits, force } = options;
  const {
    poll,
    source: { dimensions },
  } = subscription;
  const readings: Reading[] = [];
  const warnings: string[] = [];
  for (const part of parts) {
    const { source, name, bodies } = part;
    const pin = name === undefined ? memory.pin : new Map(memory.pins).get(name);
    const reading = await about(part, () =>
      readPages(bodies, source, { ...readOptions(source, subscription, limits), force }, force ? undefined : pin),
    );
    if (reading.graph?.dimensions && (poll || dimensions || name !== undefined))
      throw new WorkError(`it is multidimensional itself, so it takes no polling query, dimensions or mediator`);
    readings.push(reading);
    warnings.push(...reading.warnings.map((warning) => `${describeSource(source)}: ${warning}`));
  }
  const [first] = readings as [Reading];
  const mediated = parts[0]!.name !== undefined;
  const own = mediated ? undefined : first.rules;
  const rules = {
    ordered: subscription.ordered,
    inPlace: own?.inPlace,
    blocks: readings.some((reading) => reading.rules?.blocks),
    keys: { ...(!poll && own?.keys), ...subscription.keys },
  };
  const mask = new Mask(subscription.ignore);
  let { nameIsLabel } = memory;
  let trace: Trace | undefined;
  const polled = (document: Document): Document => {
    const outcome = applyPollingQuery(subscription, document, options);
    nameIsLabel ||= outcome.nameIsLabel;
    ({ trace } = outcome);
    warnings.push(...outcome.doubts);
    return mask.document(outcome.result);
  };

  let [document, graph] = [null as Document, undefined as DataGraph | undefined];
  if (dimensions) {
    const worlds = await Promise.all(
      parts.map(async (part, i) => [part.world!, await about(part, () => polled(readings[i]!.document))] as const),
    );
    // Records are matched across worlds as they are across polls.
    graph = mergeWorlds(
      dimensions,
      worlds,
      (known, next, path) => new ListMatch(known.map(toGraph), next, new LabelPath(rules, path), new Map()).partners,
    );
  } else if (mediated)
    document = polled(Object.fromEntries(parts.map(({ name }, i) => [name!, readings[i]!.document])));
  else if (poll || !first.graph) document = polled(first.document);
  else {
    graph = { ...first.graph, root: mask.graph(first.graph.root) };
    warnings.push(...flawsIn(graph));
  }
  return {
    document,
    graph: graph?.dimensions ? { ...graph, root: withEntities(graph.root) } : graph,
    rules,
    memory: {
      nameIsLabel,
      ...(mediated ? { pins: parts.map(({ name }, i) => [name!, readings[i]!.pin] as const) } : { pin: first.pin }),
    },
    warnings,
    ignored: mask.used,
    trace,
  };
}
