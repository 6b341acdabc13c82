// The step "parse": from the bytes that were fetched to the document that the diff sees, after `poll` and `ignore`.
import type { Limits } from '../../config/schema.js';
import type { Subscription } from '../../config/subscription.js';
import { Mask } from '../../diff/ignore.js';
import { ListMatch } from '../../diff/match.js';
import { LabelPath, type MatchRules } from '../../diff/rules.js';
import { mergeWorlds, withEntities } from '../../moem/merge.js';
import { Moem } from '../../moem/moem.js';
import type { DataGraph } from '../../moem/mssd.js';
import { flawsOf } from '../../moem/validity.js';
import { givesBlocks } from '../../oem/block.js';
import { type Dimension, originOf } from '../../oem/change.js';
import { type Document, toGraph } from '../../oem/document.js';
import { WorkError } from '../../oem/errors.js';
import type { Trace } from '../../query/chorel/polling.js';
import type { Correction } from '../../sources/correction.js';
import { readPages } from '../../sources/paging/join.js';
import { describeWorld, type FetchedPart } from '../../sources/parts.js';
import type { Reading, ReadOptions } from '../../sources/read.js';
import { reshape } from '../../sources/shapes.js';
import { describeSource, type SimpleSource } from '../../sources/source.js';
import type { SourceProfile } from '../state.js';
import { type PollHistory, type SourceVersion, type StepOptions, withSourceErrors } from './inputs.js';
import { matchRules } from './matching.js';
import { applyPollingQuery, type Narrowed } from './polling-query.js';

export type FetchedVersion = SourceVersion & { readonly kind: 'fetched' };

export interface ParsedDocument extends Omit<FetchedVersion, 'kind'> {
  readonly kind: 'parsed';
  readonly document: Document;
  /** In place of `document`, where the source is more than a tree: it has shared objects or dimensions. */
  readonly graph: DataGraph | undefined;
  readonly rules: MatchRules;
  readonly profile: SourceProfile;
  readonly warnings: readonly string[];
  /** The polling query orders prices or dates in text, which the release that made the last poll ordered as plain text. */
  readonly isAffectedByNewOrder: boolean;
  /** What an earlier edition would have read otherwise. */
  readonly corrections: ReadonlySet<Correction>;
  /** The entries of `ignore` that matched something. */
  readonly usedIgnores: ReadonlySet<string>;
  readonly trace: Trace | undefined;
}

export type ParsedVersion = ParsedDocument | Exclude<SourceVersion, { readonly kind: 'fetched' }>;

export function readOptions(
  source: SimpleSource,
  { keys, watch, hasSecretUrl, ignore }: Subscription,
  { depth, size }: Limits,
): ReadOptions {
  const keepsLinksRelative = hasSecretUrl && givesBlocks(source.extract);
  return {
    ...source,
    maxDepth: depth,
    maxBytes: size,
    lists: Object.keys(keys),
    ignoredLabels: ignore.flatMap((rule) => (typeof rule === 'string' ? rule : (rule.in ?? '')).split('.')),
    remembersLists: watch === 'all',
    keepsLinksRelative,
  };
}

/** Puts the name or the world of one of several parts before the message of a fault in it. */
function withPartName({ name, world }: FetchedPart, error: unknown): unknown {
  const label = name ?? (world && describeWorld(world));
  return label && error instanceof WorkError ? new WorkError(`${label}: ${error.message}`) : error;
}

type ReadPart = FetchedPart & Reading;

async function readPart(
  part: FetchedPart,
  subscription: Subscription,
  profile: SourceProfile,
  { limits, force }: StepOptions,
): Promise<ReadPart> {
  const { source, name, world, bodies } = part;
  const pin = name === undefined ? profile.pin : new Map(profile.pins).get(name);
  const options = { ...readOptions(source, subscription, limits), force };
  const reading = await readPages(bodies, source, options, force ? undefined : pin).catch((error: unknown) => {
    throw withPartName(part, error);
  });
  if (reading.graph?.dimensions && (subscription.poll ?? world ?? name) !== undefined)
    throw new WorkError(`it is multidimensional itself, so it takes no polling query, dimensions or mediator`);
  return { ...part, ...reading };
}

/** The warnings about a graph. One that gives some world two facets of one entity has no reduction, and is refused. */
function checkGraph({ root, dimensions, clock }: DataGraph): string[] {
  if (clock) throw new WorkError('its contexts name the dimension d, which is for the times of the polls');
  const flaws = dimensions ? flawsOf(new Moem({ ...originOf(root), dimensions })) : [];
  const overlap = flaws.find(({ kind }) => kind === 'overlap');
  if (overlap) throw new WorkError(overlap.message);
  return flaws.map(({ message }) => message);
}

/** Merges the documents of a source's worlds into one graph. Records are matched across worlds as across polls. */
function mergeParts(
  dimensions: readonly Dimension[],
  parts: readonly ReadPart[],
  rules: MatchRules,
  narrow: (document: Document) => Document,
): DataGraph {
  const worlds = parts.map((part) => {
    try {
      return [part.world ?? {}, narrow(part.document)] as const;
    } catch (error) {
      throw withPartName(part, error);
    }
  });
  return mergeWorlds(
    dimensions,
    worlds,
    (known, next, path) => new ListMatch(known.map(toGraph), next, new LabelPath(rules, path), new Map()).partners,
  );
}

/** Reads each part of a source, and makes one document or graph of them. */
export async function parseDocument(
  version: FetchedVersion,
  subscription: Subscription,
  profile: SourceProfile,
  options: StepOptions,
): Promise<ParsedDocument> {
  const parts: ReadPart[] = [];
  for (const part of version.parts) parts.push(await readPart(part, subscription, profile, options));
  const [first] = parts;
  if (!first) throw new Error('a source has at least one part');
  const warnings = parts.flatMap((part) => part.warnings.map((each) => `${describeSource(part.source)}: ${each}`));
  const mediated = parts.flatMap(({ name, ...part }) => (name === undefined ? [] : [{ name, ...part }]));
  const pins = mediated.length ? { pins: mediated.map(({ name, pin }) => [name, pin] as const) } : { pin: first.pin };
  const rules = matchRules(subscription, pins);
  const mask = new Mask(subscription.ignore);

  // The polling query runs once or, for a source with dimensions, once for each world.
  const queryResults: Narrowed[] = [];
  const narrow = (whole: Document): Document => {
    const narrowed = applyPollingQuery(
      subscription,
      reshape(whole, subscription.source.shapes),
      profile,
      version.at,
      options,
    );
    queryResults.push(narrowed);
    return mask.document(narrowed.document);
  };

  const { dimensions } = subscription.source;
  let document: Document = null;
  let graph: DataGraph | undefined;
  if (dimensions) graph = mergeParts(dimensions, parts, rules, narrow);
  else if (mediated.length) document = narrow(Object.fromEntries(mediated.map((part) => [part.name, part.document])));
  else if (subscription.poll || subscription.source.shapes || !first.graph) document = narrow(first.document);
  else {
    graph = { ...first.graph, root: mask.graph(first.graph.root) };
    warnings.push(...checkGraph(graph));
  }

  const nameIsLabel = [profile, ...queryResults].some((each) => each.nameIsLabel) || undefined;
  return {
    ...version,
    kind: 'parsed',
    document,
    graph: graph?.dimensions ? { ...graph, root: withEntities(graph.root) } : graph,
    rules,
    profile: { nameIsLabel, hasOneOrder: true, ...pins },
    isAffectedByNewOrder: queryResults.some((result) => result.isAffectedByNewOrder),
    warnings: [...warnings, ...queryResults.flatMap((result) => result.warnings)],
    corrections: new Set(parts.flatMap((part) => part.corrections)),
    usedIgnores: mask.used,
    trace: queryResults.at(-1)?.trace,
  };
}

export async function parseVersion(
  { state }: PollHistory,
  version: SourceVersion,
  subscription: Subscription,
  options: StepOptions,
): Promise<ParsedVersion> {
  if (version.kind !== 'fetched') return version;
  return withSourceErrors(subscription, () => parseDocument(version, subscription, state.memory ?? {}, options));
}
