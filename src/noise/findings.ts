// Finds what is likely noise in a history's changes. It only ever proposes: nothing here drops anything.
import type { Mask } from '../diff/ignore.js';
import { endsWithPath } from '../diff/rules.js';
import type { Annotated, Doem } from '../doem/doem.js';
import { BLOCK } from '../oem/block.js';
import { appendTo } from '../oem/multimap.js';
import type { Time } from '../oem/time.js';
import { type NoiseCandidate, type NoiseKind, type Occurrence, pollsOf } from './candidate.js';
import { editsOf, type PollEdits, type ValueEdit } from './edits.js';
import { fieldCandidate } from './fields.js';
import { textCandidates } from './texts.js';

export interface Finding extends Pick<NoiseCandidate, 'kind' | 'path' | 'rule'> {
  /** How many polls it changed at. */
  readonly polls: number;
  readonly example: Occurrence;
}

export interface NoiseReport {
  /** The most frequent first. */
  readonly findings: readonly Finding[];
  /** How many polls were looked at that changed anything, and how many of those changed nothing but the findings. */
  readonly changedPolls: number;
  readonly noisyPolls: number;
}

const NOISE_WORDS: Readonly<Record<NoiseKind, string>> = {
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

/** The records and the polls in which nothing changed but these candidates. */
function quietParts(
  polls: readonly PollEdits[],
  candidates: readonly NoiseCandidate[],
  partsOf: ReadonlyMap<ValueEdit, readonly Occurrence[]>,
): { edits: Set<ValueEdit>; polls: Set<Time> } {
  const covered = new Set(candidates.flatMap(({ occurrences }) => occurrences));
  const isExplained = (edit: ValueEdit): boolean => partsOf.get(edit)?.every((part) => covered.has(part)) ?? false;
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
    if (isCopy(edit) || mask.hidesWithin(path)) return [];
    const [old, next] = [mask.value(edit.old, path), mask.value(edit.new, path)];
    return old === next ? [] : [{ ...edit, old, new: next }];
  };
  const polls = annotated
    .map((poll) => editsOf(doem, poll))
    .map((poll) => ({ ...poll, edits: poll.edits.flatMap(visibleOf) }))
    .filter(({ edits, others }) => edits.length + others.size > 0);
  const evidence = { doem, polls: polls.length, allPolls };

  const partsOf = new Map<ValueEdit, readonly Occurrence[]>();
  let candidates = editsByPath(polls).flatMap(([path, edits]) => {
    const field = fieldCandidate(path, edits, evidence);
    for (const occurrence of field?.occurrences ?? []) partsOf.set(occurrence.edit, [occurrence]);
    if (field) return [field];
    const { candidates: inTexts, wholly } = textCandidates(path, edits, evidence);
    for (const [edit, parts] of wholly) partsOf.set(edit, parts);
    return inTexts;
  });

  // A candidate that is rejected is a real change, beside which the others no longer changed alone.
  for (;;) {
    const quiet = quietParts(polls, candidates, partsOf);
    const isAlone = ({ edit }: Occurrence): boolean => quiet.edits.has(edit);
    const confirmed = candidates.filter(({ occurrences, isNoise }) =>
      isNoise({
        inRecords: occurrences.filter(isAlone).length,
        inPolls: pollsOf(occurrences.filter(({ edit }) => quiet.polls.has(edit.at))),
      }),
    );
    if (confirmed.length < candidates.length) {
      candidates = confirmed;
      continue;
    }
    const findings = candidates.map(({ kind, path, rule, occurrences }) => ({
      kind,
      path,
      rule,
      polls: pollsOf(occurrences),
      example: occurrences.findLast(isAlone) ?? occurrences.at(-1)!,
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
