// Tells the time at which data was fetched or touched from a time that is itself the data, such as a deadline.
import { sample } from '../diff/infer.js';
import { DAY, MINUTE } from '../oem/time.js';
import { hasClock, readingsOfTime } from './spans.js';
import {
  byPoll,
  changesEverywhere,
  type Evidence,
  FEWEST_POLLS,
  isAtNearlyEveryPoll,
  nearlyAll,
  pollsOf,
  type Sighting,
  type Suspect,
} from './suspect.js';

/** Words for when a source was read, or its answer made. */
const OF_FETCHING =
  /\b(scrap|fetch|retriev|generat|crawl|poll|render|refresh|sync|cache|access|export|abgerufen|généré)|\b(checked|last check|server (time|date)|(current|request) (time|date)|now|as (of|at)|build date|heartbeat)\b/i;
/** Words for when a record was last touched, which says nothing if nothing else changed. */
const OF_UPDATING =
  /\b(updat|modif|aktualis|actuali[sz]|atualiz|aggiorn|bijgewerkt|mise? à jour)|\b(changed|edited|seen|reported|contact|communication|published|pub date|time ?stamp|ts|mtime|lastmod|stand)\b|更新|обновл/i;
const OF_TIMES = /time|date|modif|\b(at|ts|now)\b/i;
/** Words for when something is to happen, or did. */
const OF_EVENTS =
  /\b(est|estimated?|et[ard]|due|deadline|starts?|started|begins?|ends?|ended|until|scheduled?|expected|arriv\w*|depart\w*|restor\w*|opens?|closes?|check (in|out))\b/i;

export const namesEvent = (words: string): boolean => OF_EVENTS.test(words);

/** The words that say what a time is, from the first that marks it as a stamp. Returns undefined if none does. */
export function stampWordsIn(lead: string): string | undefined {
  const starts = [OF_FETCHING, OF_UPDATING].flatMap((words) => words.exec(lead)?.index ?? []);
  if (!starts.length) return undefined;
  const start = Math.min(...starts);
  return lead.slice(start - (/\blast[ -]$/i.exec(lead.slice(0, start))?.[0].length ?? 0));
}

/** For each sighting, how far its new time lies from the polling time. */
function lagsOf(sightings: readonly Sighting[]): number[] {
  return sample(sightings).map(({ edit, new: next }) => {
    const lags = readingsOfTime(next).map((time) => edit.at - time);
    return lags.sort((a, b) => Math.abs(a) - Math.abs(b))[0] ?? NaN;
  });
}

const SAME_MOMENT = 2 * MINUTE;
const SAME_LAG = 10 * MINUTE;

function movesForward(sightings: readonly Sighting[]): boolean {
  return nearlyAll(sample(sightings), ({ old, new: next }) => {
    const [before, after] = [readingsOfTime(old), readingsOfTime(next)];
    // A time of day with no date starts again at midnight.
    return !before.length || before.some((time) => after.some((later) => later > time));
  });
}

/**
 * How to judge times that change, by the words that name them and by how they change. Returns undefined if they cannot
 * be noise. A stamp that only ever changes beside something else fires no alert, and is left for what it tells.
 */
export function judgeTimes(
  words: string,
  sightings: readonly Sighting[],
  evidence: Evidence,
  isInText = false,
): Suspect['isNoise'] | undefined {
  if (namesEvent(words)) return undefined;
  const isPrecise = nearlyAll(sample(sightings), ({ new: next }) => hasClock(next));
  // Of a text's blocks, only one may have such a time.
  const isEverywhere =
    (isInText && byPoll(sightings).every(({ length }) => length === 1)) || changesEverywhere(sightings);
  // A record that comes with the words of one that went, and a later time, is the same thing happening again.
  if (!isEverywhere && nearlyAll(sightings, ({ edit }) => edit.isReplacement && !edit.isMember)) return undefined;
  const isConstant = isPrecise && isEverywhere && isAtNearlyEveryPoll(sightings, evidence);
  const lags = lagsOf(sightings);
  // Any count of one or two billion reads as the seconds since 1970.
  const areNumbers = sample(sightings).every(({ new: next }) => /^[\d.]+$/.test(next));
  if (areNumbers && !OF_TIMES.test(words) && !nearlyAll(lags, (lag) => Math.abs(lag) <= 7 * DAY)) return undefined;
  const followsPolls = isConstant
    ? lags.some((lag) => nearlyAll(lags, (each) => Math.abs(each - lag) <= SAME_LAG))
    : isPrecise && isEverywhere && nearlyAll(lags, (lag) => Math.abs(lag) <= SAME_MOMENT);
  if (followsPolls || (OF_FETCHING.test(words) && isEverywhere && isAtNearlyEveryPoll(sightings, evidence)))
    return () => true;
  if (stampWordsIn(words) !== undefined)
    return ({ inPolls, inRecords }) => inPolls > 0 || (isPrecise && inRecords >= FEWEST_POLLS);
  if (!isEverywhere || !isAtNearlyEveryPoll(sightings, evidence) || !movesForward(sightings)) return undefined;
  return ({ inPolls }) => inPolls >= Math.max(2, pollsOf(sightings) / 5);
}
