// Finds what is likely noise in a history's changes. It only ever proposes: nothing here drops anything.
import type { Mask } from '../diff/ignore.js';
import { endsWithPath } from '../diff/rules.js';
import type { Annotated, Doem } from '../doem/doem.js';
import { BLOCK } from '../oem/block.js';
import { appendTo } from '../oem/multimap.js';
import type { Time } from '../oem/time.js';
import { editsOf, type PollEdits, type ValueEdit } from './edits.js';
import { suspectField } from './fields.js';
import { type NoiseKind, pollsOf, type Sighting, type Suspect } from './suspect.js';
import { suspectsInTexts } from './texts.js';

export interface Finding extends Pick<Suspect, 'kind' | 'path' | 'rule'> {
  /** How many polls it changed at. */
  readonly polls: number;
  readonly example: Sighting;
}

export interface NoiseReport {
  /** The most frequent first. */
  readonly findings: readonly Finding[];
  /** How many polls were looked at that changed anything, and how many of those changed nothing but the findings. */
  readonly changedPolls: number;
  readonly noisyPolls: number;
}

export const NOISE_WORDS: Readonly<Record<NoiseKind, string>> = {
  time: 'a time stamp',
  age: 'an age, which grows by itself',
  id: 'an id that is numbered anew',
  token: 'a value that is made anew for each answer',
  rank: "a record's place in the list",
};

/** This many fields with one name, each in an object of another name, are one field of records that are keyed by name. */
const FEWEST_NAMESAKES = 4;
/** Where labels are data there is no bound on the paths, and only the busiest are looked at. */
const MOST_PATHS = 200;

function editsByPath(polls: readonly PollEdits[]): [path: string, edits: ValueEdit[]][] {
  const edits = polls.flatMap((poll) => poll.edits);
  const withWildcard = (path: string): string[] => {
    const steps = path.split('.');
    return steps.slice(0, -1).map((_, i) => steps.with(i, '*').join('.'));
  };
  const paths = [...new Set(edits.map(({ path }) => path))];
  const counts = new Map<string, number>();
  for (const pattern of paths.flatMap(withWildcard)) counts.set(pattern, (counts.get(pattern) ?? 0) + 1);
  const merged = new Map(
    paths.map((path) => [path, withWildcard(path).findLast((each) => (counts.get(each) ?? 0) >= FEWEST_NAMESAKES)]),
  );
  const groups = new Map<string, ValueEdit[]>();
  for (const edit of edits) appendTo(groups, merged.get(edit.path) ?? edit.path, edit);
  return [...groups].sort((a, b) => b[1].length - a[1].length).slice(0, MOST_PATHS);
}

/** The records and the polls in which nothing changed but these suspects. */
function quietParts(
  polls: readonly PollEdits[],
  suspects: readonly Suspect[],
  partsOf: ReadonlyMap<ValueEdit, readonly Sighting[]>,
): { edits: Set<ValueEdit>; polls: Set<Time> } {
  const suspected = new Set(suspects.flatMap(({ sightings }) => sightings));
  const isExplained = (edit: ValueEdit): boolean => partsOf.get(edit)?.every((part) => suspected.has(part)) ?? false;
  const quiet = { edits: new Set<ValueEdit>(), polls: new Set<Time>() };
  for (const { at, edits, others } of polls) {
    const changed = new Set([...others, ...edits.filter((edit) => !isExplained(edit)).map(({ record }) => record)]);
    for (const edit of edits) if (!changed.has(edit.record)) quiet.edits.add(edit);
    if (!changed.size) quiet.polls.add(at);
  }
  return quiet;
}

const pollsSince = ({ times }: Doem, first: Annotated | undefined): number =>
  first ? times.length - times.lastIndexOf(first.at) : 0;

/** A block's heading is a copy of another block's text, and no change of its own. */
const isCopy = ({ path }: ValueEdit): boolean => endsWithPath(path, `${BLOCK}.heading`);

/**
 * Looks for noise in some of a history's polls, the first excepted. `mask` hides what is already ignored, and `allPolls`
 * is how many polls those span, the idle ones too.
 */
export function findNoise(
  doem: Doem,
  annotated: readonly Annotated[],
  mask: Mask,
  allPolls = pollsSince(doem, annotated[0]),
): NoiseReport {
  const visibleOf = (edit: ValueEdit): ValueEdit[] => {
    const { path } = edit;
    const [old, next] = [mask.value(edit.old, path), mask.value(edit.new, path)];
    return isCopy(edit) || mask.hidesWithin(path) || old === next ? [] : [{ ...edit, old, new: next }];
  };
  const polls = annotated
    .map((poll) => editsOf(doem, poll))
    .map((poll) => ({ ...poll, edits: poll.edits.flatMap(visibleOf) }))
    .filter(({ edits, others }) => edits.length + others.size > 0);
  const evidence = { doem, polls: polls.length, allPolls };

  const partsOf = new Map<ValueEdit, readonly Sighting[]>();
  let suspects = editsByPath(polls).flatMap(([path, edits]) => {
    const field = suspectField(path, edits, evidence);
    for (const sighting of field?.sightings ?? []) partsOf.set(sighting.edit, [sighting]);
    if (field) return [field];
    const { suspects: inTexts, wholly } = suspectsInTexts(path, edits, evidence);
    for (const [edit, parts] of wholly) partsOf.set(edit, parts);
    return inTexts;
  });

  // A suspect that is cleared is a real change, beside which the others no longer changed alone.
  for (;;) {
    const quiet = quietParts(polls, suspects, partsOf);
    const isAlone = ({ edit }: Sighting): boolean => quiet.edits.has(edit);
    const confirmed = suspects.filter(({ sightings, isNoise }) =>
      isNoise({
        inRecords: sightings.filter(isAlone).length,
        accompanied: sightings.filter((each) => !isAlone(each)).length,
        inPolls: pollsOf(sightings.filter(({ edit }) => quiet.polls.has(edit.at))),
      }),
    );
    if (confirmed.length < suspects.length) {
      suspects = confirmed;
      continue;
    }
    const findings = suspects.map(({ kind, path, rule, sightings }) => ({
      kind,
      path,
      rule,
      polls: pollsOf(sightings),
      example: sightings.findLast(isAlone) ?? sightings.at(-1)!,
    }));
    return {
      findings: findings.sort((a, b) => b.polls - a.polls),
      changedPolls: polls.length,
      noisyPolls: quiet.polls.size,
    };
  }
}

/** Whether a finding is all of a field's value, and not a stretch of a text. */
export function hidesWholeValue({ rule, path }: Pick<Finding, 'path' | 'rule'>): boolean {
  if (typeof rule === 'string') return true;
  return rule.pattern.startsWith('^') && rule.pattern.endsWith('$') && !endsWithPath(path, `${BLOCK}.text`);
}

/** Names a finding in a sentence, as in "objectid (an id that is numbered anew)". */
export function describeFinding({ kind, path, rule }: Pick<Finding, 'kind' | 'path' | 'rule'>): string {
  if (typeof rule === 'string' || hidesWholeValue({ rule, path })) return `${path} (${NOISE_WORDS[kind]})`;
  const place = endsWithPath(path, `${BLOCK}.text`) ? 'the text' : path || 'the text';
  const after = rule.after === undefined ? '' : ` after "${rule.after.replace(/<[^<>]*>/g, '').trim()}"`;
  return `a part of ${place}${after} (${NOISE_WORDS[kind]})`;
}
