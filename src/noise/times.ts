// Tells the time at which data was fetched or touched from a time that is itself the data, such as a deadline.
import { sample } from '../diff/infer.js';
import { DAY, HOUR, MINUTE } from '../oem/time.js';
import {
  byPoll,
  changesEverywhere,
  type Evidence,
  FEWEST_POLLS,
  isAtNearlyEveryPoll,
  nearlyAll,
  type NoiseCandidate,
  type Occurrence,
  pollsOf,
} from './candidate.js';
import { hasClock, readingsOfTime } from './spans.js';

/** Words for when a source was read, or its answer made. */
const OF_FETCHING =
  /\b(scrap|fetch|retriev|generat|crawl|poll|render|refresh|sync|cache|access|export|abgerufen|généré)|\b(checked|last check|server (time|date)|(current|request) (time|date)|now|as (of|at)|build date|heartbeat)\b/i;
/** Words for when a record was last touched, which says nothing if nothing else changed. */
const OF_UPDATING =
  /\b(updat|modif|aktualis|actuali[sz]|atualiz|aggiorn|bijgewerkt|mise? à jour)|\b(changed|edited|seen|reported|contact|communication|published|pub date|time ?stamp|ts|mtime|lastmod|stand)\b|更新|обновл/i;
const OF_TIMES = /time|date|modif|\b(at|ts|now)\b/i;
/** Words for when something is to happen, or did. */
const OF_EVENTS =
  /\b(est|estimated?|et[ard]|due|deadline|starts?|started|begins?|ends?|ended|until|scheduled?|expected|arriv\w*|depart\w*|restor\w*|opens?|closes?|check (in|out)|available|appointment|wait|duration|sun(rise|set)|tide)\b/i;

export const namesEvent = (words: string): boolean => OF_EVENTS.test(words);

/** The words that say what a time is, from the first that marks it as a stamp. Returns undefined if none does. */
export function stampWordsIn(lead: string): string | undefined {
  const starts = [OF_FETCHING, OF_UPDATING].flatMap((words) => words.exec(lead)?.index ?? []);
  if (!starts.length) return undefined;
  const start = Math.min(...starts);
  return lead.slice(start - (/\blast[ -]$/i.exec(lead.slice(0, start))?.[0].length ?? 0));
}

/** Words such as "last incident", which date something that happened. */
const OF_LATEST_EVENT = /\b(last|latest|next) \p{L}/iu;

const SAME_MOMENT = 2 * MINUTE;
const SAME_LAG = 10 * MINUTE;
/** A time that names no zone may be this far ahead of the polling time, and still be the present. */
const WIDEST_ZONE = 15 * HOUR;

/** For each occurrence, how far its new time lies before the polling time. It is NaN for a time with no date. */
function lagsOf(occurrences: readonly Occurrence[]): number[] {
  return sample(occurrences).map(({ edit, new: next }) => {
    const lags = readingsOfTime(next).map((time) => edit.at - time);
    return lags.sort((a, b) => Math.abs(a) - Math.abs(b))[0] ?? NaN;
  });
}

const areSteady = (lags: readonly number[]): boolean =>
  lags.some((lag) => nearlyAll(lags, (each) => Math.abs(each - lag) <= SAME_LAG));

/** Whether times of day go round with the polls. A waiting time or a lap's time is written alike, and does not. */
function clocksFollowPolls(occurrences: readonly Occurrence[]): boolean {
  const clocks = sample(occurrences).map(({ edit, new: next }) => {
    const [, hours, minutes] = /(?:^|\s)(\d\d?):(\d\d)/.exec(next) ?? [];
    const clock = Number(hours) * HOUR + Number(minutes) * MINUTE;
    return { clock, lag: (edit.at - clock + SAME_LAG) % (DAY / 2) };
  });
  const moves = clocks.some(({ clock }) => Math.abs(clock - (clocks[0]?.clock ?? 0)) > 2 * SAME_LAG);
  return moves && areSteady(clocks.map(({ lag }) => lag));
}

function movesForward(occurrences: readonly Occurrence[]): boolean {
  return nearlyAll(sample(occurrences), ({ old, new: next }) =>
    readingsOfTime(old).some((time) => readingsOfTime(next).some((later) => later > time)),
  );
}

/** How a time changes. */
interface Habits {
  /** It has a time of day. */
  readonly isPrecise: boolean;
  /** It changes in nearly all the records at once. */
  readonly isEverywhere: boolean;
  /** It also does so at nearly every poll that changes anything. */
  readonly isConstant: boolean;
  /** It changes at half of all the polls or more. */
  readonly isFrequent: boolean;
}

/** A stamp that only ever changes beside something else fires no alert, and is left for what it tells. */
function judgeNamed(
  words: string,
  changes: number,
  { isPrecise, isEverywhere, isConstant, isFrequent }: Habits,
): NoiseCandidate['isNoise'] {
  // The date of the latest release is new whenever the release is.
  if (isConstant && (OF_FETCHING.test(words) || (isPrecise && isFrequent && !/\bpub/i.test(words)))) return () => true;
  return ({ inPolls, inRecords }) => {
    // Where a record's date is all that ever changes in it, and seldom, it is the only sign of a change elsewhere.
    if (!isEverywhere && !isFrequent && inRecords === changes) return false;
    return inPolls > 0 || (isPrecise && inRecords >= FEWEST_POLLS);
  };
}

/** How to judge times that change, by the words that name them and by how they change. Undefined says that they are no noise. */
export function judgeTimes(
  words: string,
  occurrences: readonly Occurrence[],
  evidence: Evidence,
  isInText = false,
): NoiseCandidate['isNoise'] | undefined {
  if (namesEvent(words)) return undefined;
  const isPrecise = nearlyAll(sample(occurrences), ({ new: next }) => hasClock(next));
  // Of a text's blocks, only one may have such a time.
  const isInOneBlock = (): boolean =>
    byPoll(occurrences).every(({ length }) => length === 1) &&
    nearlyAll(occurrences, ({ edit }) => edit.isReplacement || edit.record === occurrences.at(-1)?.edit.record);
  const isEverywhere = (isInText && isInOneBlock()) || changesEverywhere(occurrences);
  // A record that comes with the words of one that went, and a later time, is the same thing happening again.
  if (!isEverywhere && nearlyAll(occurrences, ({ edit }) => edit.isReplacement && !edit.isMember)) return undefined;
  const isConstant = isEverywhere && isAtNearlyEveryPoll(occurrences, evidence);
  const isFrequent = 2 * pollsOf(occurrences) >= evidence.allPolls;
  const lags = lagsOf(occurrences);
  // Any count of one or two billion reads as the seconds since 1970.
  const areNumbers = sample(occurrences).every(({ new: next }) => /^[\d.]+$/.test(next));
  if (areNumbers && !OF_TIMES.test(words) && !nearlyAll(lags, (lag) => Math.abs(lag) <= 7 * DAY)) return undefined;

  const isNamed = stampWordsIn(words) !== undefined;
  if (!isNamed && (OF_LATEST_EVENT.test(words) || lags.some((lag) => lag < -WIDEST_ZONE))) return undefined;
  const isNow = nearlyAll(lags, (lag) => Math.abs(lag) <= SAME_MOMENT);
  const isSteady = isConstant && (areSteady(lags) || clocksFollowPolls(occurrences));
  if (isPrecise && isEverywhere && (isFrequent || isNamed) && (isNow || isSteady)) return () => true;
  if (isNamed) return judgeNamed(words, occurrences.length, { isPrecise, isEverywhere, isConstant, isFrequent });
  if (!isConstant || !isFrequent || !movesForward(occurrences)) return undefined;
  return ({ inPolls }) => inPolls >= Math.max(2, pollsOf(occurrences) / 5);
}
