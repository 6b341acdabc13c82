// The fields that may be noise as a whole. A number is never taken for noise just because it changes often.
import { ignoredPathOf } from '../diff/ignore.js';
import { sample } from '../diff/infer.js';
import { endsWithPath } from '../diff/rules.js';
import { BLOCK } from '../oem/block.js';
import { TEXT } from '../oem/graph.js';
import { idLikeness, IdLikeness, isRowIdLabel, labelAsWords, wordsOf } from '../oem/naming.js';
import type { Atom } from '../oem/value.js';
import {
  byPoll,
  changesEverywhere,
  type Evidence,
  FEWEST_POLLS,
  followPlaces,
  isAtNearlyEveryPoll,
  nearlyAll,
  type NoiseCandidate,
  numberIn,
  type Occurrence,
  pollsOf,
  textsOf,
} from './candidate.js';
import { type ValueEdit, valuesAt } from './edits.js';
import { kindOfWhole, patternOfTimes, spansIn } from './spans.js';
import { judgeTimes, stampWordsIn } from './times.js';

const RANK_NAME =
  /(^| )(rank|ranking|position|pos|place|index|idx|order|row|no|nr|seq|standing)( (number|num|no))?$|^$/;
const AGE_NAME = /\b(age|ago|uptime|since|posted)\b/;
const TOKEN_NAME = /\b((request|trace|session|correlation|ray|span) ?id|nonce|token|csrf|xsrf|etag|cursor)$/;
const TIMING_NAME =
  /\b(took|elapsed|q ?time|(generation|query|execution|exec|processing|render|request) ?tim(e|ings?)|server time ms)\b/;
/** A new value of these is news, however random it looks. */
const VERSION_NAME = /\b(sha\d*|commit|hash|checksum|digest|version|rev|revision|build|release|latest|last)\b/;
const UUID = /^\{?[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}\}?$/i;
const RANDOM = /^(?=.*\d[a-z]|.*[a-z]\d)(?!\d{4}-\d\d-)[\w.~+=-]{16,}$/i;
const SHORT_AGE = /^\d+ ?(s|secs?|m|mins?|h|hrs?|hours?|d|days?|w|wks?|mo|y|yrs?)( ?\d+ ?[smhd])*$/i;
const MOST_VALUES = 200;

/** Labels that vouch for a way of writing times that is not known here. */
const TIME_NAME =
  /( at|time ?stamp|(^| )(updated|modified|generated|fetched|scraped|checked)( on| time| date)?|last update)$/;

interface Judgement extends Pick<NoiseCandidate, 'kind' | 'isNoise'> {
  /** Where the field may also hold something else, the pattern of the values to ignore, and the changes between such. */
  readonly only?: { readonly pattern: string; readonly occurrences: readonly Occurrence[] };
}

const isEmpty = (value: Atom): boolean => value === null || value === '';

/** A field with all its changes, and with what it holds now. */
interface EditedField {
  readonly path: string;
  readonly label: string;
  /** The label in lower-case words. */
  readonly words: string;
  readonly occurrences: readonly Occurrence[];
  readonly values: readonly Atom[];
  readonly evidence: Evidence;
}

/** Whether every value that the field has now, and had at some of its changes, passes a test. */
function holdsOnly({ occurrences, values }: EditedField, test: (value: Atom) => boolean): boolean {
  const changed = sample(occurrences).flatMap(({ edit }) => [edit.old, edit.new]);
  return [...changed, ...values].every((value) => isEmpty(value) || test(value));
}

function asTime(field: EditedField): Judgement | undefined {
  const { words, occurrences: all, evidence } = field;
  const isKnown = (value: Atom): boolean => kindOfWhole(value) === 'time';
  const isTime = (value: Atom): boolean =>
    isKnown(value) || (TIME_NAME.test(words) && /^(?=.*(\d\D+\d\D+\d|\d{6})).{1,40}$/.test(String(value)));
  if (!sample(all).some(({ edit }) => isTime(edit.old))) return undefined;
  const isNamed = stampWordsIn(words) !== undefined;
  const hasOnlyTimes = holdsOnly(field, isTime);
  // A time that is set or cleared, or that gives way to a word such as "offline", is an event.
  const occurrences = all.filter(({ edit }) =>
    hasOnlyTimes ? !isEmpty(edit.old) && !isEmpty(edit.new) : isKnown(edit.old) && isKnown(edit.new),
  );
  const isNoise = occurrences.length && (hasOnlyTimes || isNamed) && judgeTimes(words, occurrences, evidence);
  if (!isNoise) return undefined;
  const isAllStamps = hasOnlyTimes && occurrences.length === all.length;
  const canCut = sample(occurrences).every(({ edit }) => spansIn(String(edit.new))[0]?.text === edit.new);
  if (isAllStamps && (isNamed || !canCut)) return { kind: 'time', isNoise };
  const pattern = `^(?:${patternOfTimes(textsOf(occurrences))})$`;
  return canCut ? { kind: 'time', isNoise, only: { pattern, occurrences } } : undefined;
}

/** Ages in words are cut out as a pattern, so that another text in their place is still told. */
function asAge(field: EditedField): Judgement | undefined {
  const { words, occurrences, evidence } = field;
  const judgement = { kind: 'age', isNoise: () => true } as const;
  const turnsIntoDate = ({ edit }: Occurrence): boolean =>
    kindOfWhole(edit.old) === 'age' && kindOfWhole(edit.new) === 'time';
  if (
    sample(occurrences).some(turnsIntoDate) &&
    holdsOnly(field, (value) => /^(age|time)$/.test(kindOfWhole(value) ?? ''))
  )
    return judgement;
  const isNamed = AGE_NAME.test(words);
  if ((isNamed || stampWordsIn(words) !== undefined) && holdsOnly(field, (value) => SHORT_AGE.test(String(value))))
    return judgement;
  // An uptime that has once started again has told of a restart, and one that creeps is a percentage.
  const grows = occurrences.every(({ old, new: next }) => Number(next) - Number(old) >= 1);
  return isNamed && grows && isAtNearlyEveryPoll(occurrences, evidence) && changesEverywhere(occurrences)
    ? judgement
    : undefined;
}

function asRank(field: EditedField): Judgement | undefined {
  const { words, occurrences } = field;
  if (!holdsOnly(field, (value) => numberIn(String(value)) >= 0)) return undefined;
  const isWithinList = ({ edit, new: next }: Occurrence): boolean => {
    const size = edit.places()?.size ?? 0;
    return size > 1 && numberIn(next) <= size;
  };
  // Ranks may tie, or the list be in another order. A score has no such name, and does not follow the places.
  const isRank = /(^| )(rank|ranking|position)$/.test(words)
    ? nearlyAll(sample(occurrences), isWithinList) || followPlaces(occurrences)
    : occurrences.length >= (RANK_NAME.test(words) ? 1 : 3) && followPlaces(occurrences);
  return isRank ? { kind: 'rank', isNoise: () => true } : undefined;
}

/** Whether each poll's numbers are all new, and count up one by one in the order of the list. */
function countUp(polls: readonly (readonly Occurrence[])[]): boolean {
  const long = sample(polls).filter(({ length }) => length >= 3);
  return nearlyAll(long, (poll) => {
    const numbers = poll.map((each) => numberIn(each.new)).sort((a, b) => a - b);
    if (!((numbers.at(-1) ?? NaN) - (numbers[0] ?? NaN) < 2 * poll.length)) return false;
    const starts = sample(poll).map(({ edit, new: next }) => numberIn(next) - (edit.places()?.new ?? NaN));
    const olds = new Set(poll.map(({ old }) => old));
    return starts.every((start) => start === starts[0]) && !poll.some((each) => olds.has(each.new));
  });
}

function asRenumbered(field: EditedField): Judgement | undefined {
  const { label, words, occurrences, evidence } = field;
  const polls = byPoll(occurrences);
  const areDistinct = (poll: readonly Occurrence[]): boolean =>
    new Set(poll.map((each) => each.new)).size === poll.length;
  if (!holdsOnly(field, (value) => /^\S+$/.test(String(value))) || !polls.every(areDistinct)) return undefined;
  // Whatever its name, a random value says nothing if every record gets a new one at every poll and is otherwise the same.
  const isEverNew = (): boolean =>
    nearlyAll(polls, ({ length }) => length >= 3) &&
    polls.length >= Math.max(FEWEST_POLLS, 0.8 * evidence.allPolls) &&
    changesEverywhere(occurrences);
  const isRandom = holdsOnly(field, (value) => RANDOM.test(String(value)));
  if (isRandom && !isRowIdLabel(label) && idLikeness(label) > IdLikeness.EndsInId && isEverNew())
    return { kind: 'token', isNoise: ({ inRecords }) => 2 * inRecords >= occurrences.length };
  if (VERSION_NAME.test(words)) return undefined;
  // A database may also load only some of its rows again.
  if (isRowIdLabel(label) && occurrences[0]?.edit.places())
    return { kind: 'id', isNoise: ({ inRecords }) => inRecords > 0 || changesEverywhere(occurrences) };
  if (!polls.some(({ length }) => length > 1)) return undefined;
  if (countUp(polls) && changesEverywhere(occurrences)) return { kind: 'id', isNoise: () => true };
  // A field such as `image_id` names another thing, and when all of those are replaced once in a while, that is news.
  const mayBeOwn = idLikeness(label) === IdLikeness.EndsInId || holdsOnly(field, (value) => UUID.test(String(value)));
  const isId = idLikeness(label) === IdLikeness.Id || (mayBeOwn && 2 * polls.length >= evidence.allPolls);
  // The id of each record's latest run or order is new whenever something else is.
  return isId && changesEverywhere(occurrences)
    ? { kind: 'id', isNoise: ({ inRecords }) => inRecords >= occurrences.length / 5 }
    : undefined;
}

function asToken({ path, words, occurrences, evidence }: EditedField): Judgement | undefined {
  const isInList = (): boolean => occurrences.at(-1)?.edit.places() !== undefined;
  // Within a list, a time taken is a measurement; outside, it is that of the answer itself.
  const isNamed = TOKEN_NAME.test(words) || (TIMING_NAME.test(wordsOf(path).join(' ')) && !isInList());
  if (!isNamed || 2 * pollsOf(occurrences) < evidence.polls || !changesEverywhere(occurrences)) return undefined;
  return { kind: 'token', isNoise: ({ inPolls }) => inPolls > 0 || isAtNearlyEveryPoll(occurrences, evidence) };
}

export function fieldCandidate(
  path: string,
  edits: readonly ValueEdit[],
  evidence: Evidence,
): NoiseCandidate | undefined {
  // The lines of a file and the blocks of a text all have one path, so to ignore one would be to ignore them all.
  if (path === '' || endsWithPath(path, `${BLOCK}.text`) || edits.some(({ isMember }) => isMember)) return undefined;
  const label = path.split('.').findLast((step) => step !== TEXT) ?? '';
  const field = {
    path,
    label,
    words: labelAsWords(label),
    occurrences: edits.map((edit) => ({ edit, old: String(edit.old), new: String(edit.new) })),
    values: valuesAt(evidence.doem, path, MOST_VALUES),
    evidence,
  };
  for (const judge of [asAge, asTime, asRank, asRenumbered, asToken]) {
    const judgement = judge(field);
    if (!judgement) continue;
    const { kind, isNoise, only } = judgement;
    const rule = only ? { pattern: only.pattern, in: ignoredPathOf(path) } : ignoredPathOf(path);
    return { kind, isNoise, path, rule, occurrences: only?.occurrences ?? field.occurrences };
  }
  return undefined;
}
