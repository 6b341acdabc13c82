// Dates as feeds write them, in any language and zone. One that could mean two days, or two hours, is not read.
import { isoDay, LONGEST_DATE, MONTH_NAMES, ZONE_OFFSETS } from '../../../oem/dates.js';
import { DAY, MINUTE, parseTime, type Time } from '../../../oem/time.js';
import { fromLocal, isKnownZone } from '../../../oem/zone.js';

const MORE_OFFSETS = {
  '+00': 'Z UT UTC GMT',
  '+01': 'MET WAT',
  '+02': 'MEST CAT OEZ',
  '+03': 'EAT TRT OESZ',
  '+05': 'PKT',
  '+0545': 'NPT',
  '+07': 'ICT WIB',
  '+08': 'PHT MYT WITA',
  '-0230': 'NDT',
  '-03': 'ART ADT',
  '-0330': 'NST',
  // RFC 822 gives these to North America.
  '-04': 'EDT',
  '-05': 'EST CDT',
  '-06': 'CST MDT',
  '-07': 'MST PDT',
  '-08': 'PST',
};
const OFFSETS = new Map([
  // India, Ireland and Israel all write IST.
  ...[...ZONE_OFFSETS].filter(([name]) => name !== 'IST'),
  ...Object.entries(MORE_OFFSETS).flatMap(([offset, names]) => names.split(' ').map((name) => [name, offset] as const)),
]);
/** The names that leave it to the date whether summer time holds. */
const REGIONS = new Map(
  Object.entries({ AT: 'Halifax', ET: 'New_York', CT: 'Chicago', MT: 'Denver', PT: 'Los_Angeles' }).map(
    ([name, city]) => [name, `America/${city}`],
  ),
);

/** The time at which a zone's clocks show `local`. Returns undefined if the zone is unknown. */
function inZone(local: number, zone: string): Time | undefined {
  const written = OFFSETS.get(zone.toUpperCase()) ?? zone;
  const [, sign, hours, minutes = 0] =
    /^(?:GMT|UTC?)? ?([+-])(\d\d?)(?::?([0-5]\d))?(?: ?[A-Z]{1,5})?$/i.exec(written) ?? [];
  if (sign)
    return Number(hours) > 14
      ? undefined
      : local - Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes)) * MINUTE;
  const region = REGIONS.get(zone) ?? zone;
  return region.includes('/') && isKnownZone(region) ? fromLocal(local, region) : undefined;
}

const LANGUAGES = 'en de fr es it pt nl sv da nb fi pl cs sk hu ro tr el ru uk bg id'.split(' ');
const plain = (word: string): string =>
  word
    .normalize('NFD')
    .replace(/[\p{M}.]/gu, '')
    .toLowerCase();
let monthNames: (readonly [name: string, month: number])[] | undefined;

/** The months' names, by themselves and as they are inflected within a date. English comes first. */
function listMonthNames(): (readonly [name: string, month: number])[] {
  const forms: Intl.DateTimeFormatOptions[] = [
    { month: 'long' },
    { month: 'long', day: 'numeric' },
    { month: 'short' },
  ];
  const formats = LANGUAGES.flatMap((language) =>
    forms.map((form) => new Intl.DateTimeFormat(language, { ...form, timeZone: 'UTC' })),
  );
  const named = formats.flatMap((format) =>
    Array.from({ length: 12 }, (_, i) => {
      const name = format.formatToParts(Date.UTC(2000, i)).find(({ type }) => type === 'month')?.value ?? '';
      return [plain(name), i + 1] as const;
    }),
  );
  return [...named, ['mrz', 3], ['mrt', 3]];
}

/** The month that a word names, or is the start of. Returns undefined if it could be several, as `jui` could. */
function monthOf(written: string): number | undefined {
  const word = plain(written);
  if (word.length < 3) return undefined;
  const english = MONTH_NAMES.findIndex(([name]) => name?.startsWith(word));
  if (english >= 0) return english + 1;
  monthNames ??= listMonthNames();
  const exact = monthNames.filter(([name]) => name === word);
  const found = exact.length ? exact : monthNames.filter(([name]) => name.startsWith(word));
  const [month, ...others] = new Set(found.map(([, each]) => each));
  return others.length ? undefined : month;
}

type Day = readonly [year: string, month: number | string, day: number | string];

/** A day that is written in figures alone. With dots, the day comes first in every country. */
function dayInFigures(text: string): Day | undefined {
  const [a = '', b = '1', c = '1', ...more] = text.match(/\d+/g) ?? [];
  if (more.length) return undefined;
  if (a.length === 8 && !/\d\D+\d/.test(text)) return [a.slice(0, 4), a.slice(4, 6), a.slice(6)];
  if (a.length === 4) return [a, b, c];
  if (c.length !== 4) return undefined;
  if (Number(a) > 12 || Number(a) === Number(b) || (/\d\. ?\d/.test(text) && Number(b) <= 12)) return [c, b, a];
  return Number(b) > 12 ? [c, a, b] : undefined;
}

/** The day in a date from which the clock and the zone have been taken. */
function dayIn(text: string): Day | undefined {
  const words = text.replace(/(?<=\d)(st|nd|rd|th|er)\b/g, '').match(/^[\p{L}\p{M}]{2,}|[\p{L}\p{M}]{3,}/gu) ?? [];
  // A weekday comes first, and may look like a month, as the Spanish `mar` does.
  const hasWeekday = /^\P{N}+,/u.test(text) || words.length > 1 || text.match(/\d+/g)?.length === 3;
  const names = hasWeekday && /^\p{L}/u.test(text) ? words.slice(1) : words;
  if (!names.length) return dayInFigures(text);
  const month = names.map(monthOf).find((each) => each !== undefined);
  const [a = '', b, ...more] = text.match(/\d+/g) ?? [];
  // Two numbers that a dash joins are a range of days.
  if (month === undefined || more.length || /\d ?[-–] ?\d/.test(text)) return undefined;
  if (a.length === 4) return [a, month, b ?? 1];
  return b?.length === 4 || b?.length === 2 ? [b, month, a] : undefined;
}

const CLOCK =
  /(?:(?<before>오전|오후|上午|下午) ?)?(?<![\d:+-])(?<hour>\d\d?)(?:[:h](?<minute>\d\d?)(?::(?<second>\d\d?(?:[.,]\d+)?))?|(?= ?[ap]\.?m\b))(?: ?(?<half>[ap])\.?m\b\.?)?(?: Uhr\b)?(?<rest>.*)$/i;

function timeOf([year, month, day]: Day, clock: string): Time | undefined {
  // PHP writes a missing date with the year -0001.
  if (/^0\d{3}$/.test(year)) return undefined;
  return parseTime(`${isoDay(year, Number(month), Number(day))}T${clock}`);
}

/** Reads a date as RSS or Atom would have it, unless its offset is that of no zone. */
export function readStandardDate(text: string): Time | undefined {
  return /:[\d.,]+ ?[+-](1[5-9]|[2-9]\d)/.test(text) ? undefined : parseTime(text);
}

/** Returns undefined if the text is no date, or an unclear one. A date with no zone is in UTC. */
export function readFeedDate(written: string): Time | undefined {
  if (written.length > LONGEST_DATE) return undefined;
  if (/^\d{10}(\d{3})?$/.test(written)) return Number(written.padEnd(13, '0'));
  // A name in brackets only repeats an offset, and is the zone where there is none.
  const text = written
    .replace(/\s+/g, ' ')
    .replace(/(?<=[+-]\d\d:?\d\d|GMT|UTC|Z) ?[[(].*[\])]$/, '')
    .replace(/ ?[[(](.*)[\])]$/, ' $1');
  const clock = CLOCK.exec(text);
  if (!clock?.groups) {
    const [, date = text, zone = 'UTC'] = /^(.*\d) ([A-Z]{1,4}T|UTC|[+-]\d{4})$/.exec(text) ?? [];
    const day = dayIn(date);
    const local = day && timeOf(day, '00:00');
    return local === undefined ? undefined : inZone(local, zone);
  }
  const { before = '', hour = '', minute = '0', second = '0', half, rest = '' } = clock.groups;
  // C's asctime writes the year last, and some sites write the whole day there.
  const start = text
    .slice(0, clock.index)
    .replace(/T$| (at|um|alle|a las|om) $/, '')
    .trim();
  const [, zone = '', end = ''] = (start ? /^(.*?)((?: \d{4})?)$/ : /^((?: [A-Z]{2,5}\b)?),? (.*)$/).exec(rest) ?? [];
  const day = dayIn(`${start}${end}`.trim());
  const isAfternoon = half ? half.toLowerCase() === 'p' : /오후|下午/.test(before);
  const hours = half || before ? (Number(hour) % 12) + (isAfternoon ? 12 : 0) : Number(hour);
  const isMidnight = hours === 24 && !Number(minute) && !Number(second);
  const seconds = second.replace(/^\d(?!\d)/, '0$&');
  const local = day && timeOf(day, `${isMidnight ? 0 : hours}:${minute.padStart(2, '0')}:${seconds}`);
  return local === undefined ? undefined : inZone(local + (isMidnight ? DAY : 0), zone.trim() || 'UTC');
}
