// Dates as sources write them. `parseTime` reads the strict forms of settings and history files; this reads more.
import { escapePattern } from './text.js';
import { DAY, parseTime, type Time } from './time.js';
import { fromLocal } from './zone.js';

/** Each month in English, German, French, Spanish, Italian, Portuguese and Dutch. The start of a name stands for it. */
export const MONTH_NAMES = [
  'january januar jänner janvier enero gennaio janeiro januari',
  'february februar février febrero febbraio fevereiro februari',
  'march märz mars marzo março maart',
  'april avril abril aprile',
  'may mai mayo maggio maio mei',
  'june juni juin junio giugno junho',
  'july juli juillet julio luglio julho',
  'august août agosto augustus',
  'september septembre septiembre settembre setembro',
  'october oktober octobre octubre ottobre outubro',
  'november novembre noviembre novembro',
  'december dezember décembre diciembre dicembre dezembro',
].map((names) => names.split(' '));

/** The zones that feeds name, beside those of North America that `parseTime` knows. IST is taken for India's. */
export const ZONE_OFFSETS = new Map(
  Object.entries({
    '+00': 'WET',
    '+01': 'BST WEST CET MEZ',
    '+02': 'CEST MESZ EET SAST',
    '+03': 'EEST MSK',
    '+0530': 'IST',
    '+08': 'HKT SGT AWST',
    '+09': 'JST KST',
    '+0930': 'ACST',
    '+10': 'AEST',
    '+1030': 'ACDT',
    '+11': 'AEDT',
    '+12': 'NZST',
    '+13': 'NZDT',
    '-03': 'BRT',
    '-08': 'AKDT',
    '-09': 'AKST',
    '-10': 'HST',
  }).flatMap(([offset, names]) => names.split(' ').map((name) => [name, offset] as const)),
);

const MONTH = String.raw`(?<month>[a-zäçéû]{3,10})\.?`;
const DAY_OF_MONTH = String.raw`(?<day>\d\d?)(?:st|nd|rd|th|\.)?`;
const YEAR = String.raw`(?<year>\d{4})`;
const WEEKDAY = String.raw`(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +)?`;
const ZONE = String.raw`(?<zone>Z|[A-Z]{2,4}|(?:GMT|UTC)?[+-]\d\d(?::?\d\d)?)`;
const CLOCK = String.raw`(?<hour>\d\d?)(?=:| ?[ap])(?::(?<minute>\d\d)(?::(?<second>\d\d(?:\.\d+)?))?)?(?: ?(?<half>[ap])\.?m\.?)?(?: ?${ZONE})?`;
const AND_CLOCK = String.raw`(?:(?:T|,? +(?:at |- )?)${CLOCK}(?: \(.*\))?)?`;
// A date such as 1/5/2025 is not among these, since nothing says which part is the day.
const FORMS = [
  String.raw`${WEEKDAY}${MONTH} +${DAY_OF_MONTH},? +${YEAR}${AND_CLOCK}`,
  String.raw`${WEEKDAY}${DAY_OF_MONTH}(?: of | de |[ /-])${MONTH},?(?: de |[ /-])${YEAR}${AND_CLOCK}`,
  String.raw`${WEEKDAY}${MONTH} +${DAY_OF_MONTH} ${CLOCK} ${YEAR}`,
  String.raw`${YEAR}(?<mark>[/.-])(?<month>\d\d?)\k<mark>(?<day>\d\d?)(?<!\.\d|\.\d\.\d\d)${AND_CLOCK}`,
  String.raw`(?<day>\d\d)\.(?<month>\d\d)\.${YEAR}${AND_CLOCK}`,
  String.raw`${YEAR}年(?<month>\d\d?)月(?<day>\d\d?)日${AND_CLOCK}`,
  String.raw`${MONTH},? ${YEAR}`,
  String.raw`(?<year>(?:19|20)\d\d)-(?<month>\d\d)`,
].map((form) => new RegExp(`^${form}$`, 'i'));

export const LONGEST_DATE = 80;

type DateParts = Readonly<Record<string, string | undefined>>;

export const twoDigits = (number: number | string): string => String(number).padStart(2, '0');

/** A day as ISO 8601. A year of two digits lies between 1969 and 2068. */
export function isoDay(year: string, month: number | string, day: number | string): string {
  const century = Number(year) < 69 ? '20' : '19';
  return `${year.length === 2 ? century : ''}${year}-${twoDigits(month)}-${twoDigits(day)}`;
}

/** The time that the parts of a date name. Returns undefined if there is no such day or hour. */
function timeOfParts(parts: DateParts, timeZone: string): Time | undefined {
  const { year = '', month = '1', day = '1', hour = '0', minute = '0', second = '0', half, zone } = parts;
  const name = month.toLowerCase();
  const monthNumber = /\d/.test(month)
    ? month
    : MONTH_NAMES.findIndex((names) => names.some((each) => each.startsWith(name))) + 1;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : hour;
  const date = isoDay(year, monthNumber, day);
  const clock = `${twoDigits(hours)}:${twoDigits(minute)}:${twoDigits(second)}`;
  const offset = ZONE_OFFSETS.get(zone?.toUpperCase() ?? '') ?? zone?.replace(/^(GMT|UTC)(?=[+-])/i, '') ?? '';
  const time = parseTime(`${date}T${clock}${offset}`);
  return time === undefined || zone ? time : fromLocal(time, timeZone);
}

/** Reads a date in any form that can mean only one day. A date with no zone is in UTC. */
export function readDate(text: string): Time | undefined {
  if (text.length > LONGEST_DATE) return undefined;
  const strict = parseTime(text);
  if (strict !== undefined || !/\d{4}/.test(text)) return strict;
  const trimmed = text.trim();
  for (const form of FORMS) {
    const parts = form.exec(trimmed)?.groups;
    if (parts) return timeOfParts(parts, 'UTC');
  }
  return undefined;
}

/** The days from 1954 to 2064 as spreadsheets count them. As seconds, they would all be on the first day of 1970. */
const SPREADSHEET_DAYS = { from: 20_000, to: 60_000, at1970: 25_569 };

/**
 * Reads a number as a time: a year, a date such as 20250127, a spreadsheet's day, or seconds, milli-, micro- or
 * nanoseconds since 1970.
 */
export function timeOfNumber(number: number): Time | undefined {
  if (number >= SPREADSHEET_DAYS.from && number < SPREADSHEET_DAYS.to)
    return Math.round((number - SPREADSHEET_DAYS.at1970) * DAY);
  const [, year, month, day] = /^((?:19|20)\d\d)(?:(\d\d)(\d\d))?$/.exec(String(number)) ?? [];
  const date = year === undefined ? undefined : timeOfParts({ year, month, day }, 'UTC');
  // Each unit is taken for the numbers that it puts before the year 5138.
  const unit = [1000, 1, 1e-3, 1e-6].find((each) => Math.abs(number * each) < 1e14);
  return date ?? (unit === undefined ? undefined : Math.round(number * unit));
}

const ONE_OR_TWO = String.raw`\d\d?`;

/** The parts of a pattern, each with its spellings: those of strftime, and those of most date libraries. */
const PATTERN_PARTS: readonly (readonly [part: string, spellings: RegExp, reads: string])[] = [
  ['year', /^(%Y|YYYY|yyyy)$/, String.raw`\d{4}`],
  ['year', /^(%y|YY|yy)$/, String.raw`\d\d`],
  ['month', /^(%[bB]|MMMM?|LLLL?)$/, '[a-zäçéû]{3,10}'],
  ['month', /^(%-?m|MM?|LL?)$/, ONE_OR_TWO],
  ['weekday', /^(%[aA]|EEEE?|dddd?)$/, '[a-z]+'],
  ['day', /^(%-?[de]|DD?|dd?)$/, ONE_OR_TWO],
  ['hour', /^(%-?[HI]|HH?|hh?)$/, ONE_OR_TWO],
  ['minute', /^(%M|mm?)$/, ONE_OR_TWO],
  ['second', /^(%S(\.%f)?|ss?(\.S+)?)$/, String.raw`\d\d(?:\.\d+)?`],
  ['half', /^(%p|a|A)$/, '[ap](?=m)'],
  ['zone', /^(%[zZ]|Z+|z+|X+)$/, String.raw`Z|[a-z]{2,4}|[+-]\d\d(?::?\d\d)?`],
];
const PATTERN_TOKEN = /'[^']*'|%S\.%f|ss?\.S+|%-?[a-zA-Z]|([a-zA-Z])\1*|[^]/g;

/** Compiles a pattern such as `DD/MM/YYYY HH:mm` or `%d/%m/%Y`. Returns what is wrong with it, if it is no pattern. */
function compileDatePattern(pattern: string): RegExp | string {
  const named = new Set<string>();
  // People write dd/mm/yyyy too; with no hour, there are no minutes.
  const written = /[%Hh]/.test(pattern) ? pattern : pattern.replaceAll('m', 'M');
  let source = '';
  for (const token of written.match(PATTERN_TOKEN) ?? []) {
    const isLiteral = written.includes('%') && !token.startsWith('%');
    const [part, , reads] =
      (isLiteral ? undefined : PATTERN_PARTS.find(([, spellings]) => spellings.test(token))) ?? [];
    if (part === undefined) {
      if (!isLiteral && /^%?[a-z]/i.test(token) && token !== 'T') return `"${token}" is no part of a date`;
      source += escapePattern(token.replace(/^'(.*)'$/, '$1'));
    } else if (named.has(part)) return `the pattern has the ${part} twice`;
    else {
      named.add(part);
      source += `(?<${part}>${reads})${part === 'half' ? 'm' : ''}`;
    }
  }
  return named.has('year') ? new RegExp(`^${source.replace(/ +/g, ' +')}$`, 'i') : 'the pattern has no year';
}

let lastPattern: { readonly text: string; readonly compiled: RegExp | string } | undefined;

function datePattern(text: string): RegExp | string {
  if (lastPattern?.text !== text) lastPattern = { text, compiled: compileDatePattern(text) };
  return lastPattern.compiled;
}

/** What is wrong with a pattern of dates. Returns undefined if nothing is. */
export function faultOfDatePattern(pattern: string): string | undefined {
  const compiled = datePattern(pattern);
  return typeof compiled === 'string' ? `${compiled}; write one such as "DD/MM/YYYY HH:mm"` : undefined;
}

/** Reads a date by a pattern. `timeZone` is for a date that names no zone of its own. */
export function readDateAs(text: string, pattern: string, timeZone: string): Time | undefined {
  const compiled = datePattern(pattern);
  const parts =
    typeof compiled === 'string' || text.length > LONGEST_DATE ? undefined : compiled.exec(text.trim())?.groups;
  return parts && timeOfParts(parts, timeZone);
}
