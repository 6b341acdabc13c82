// The stretches of a text that may change while its meaning stays: times, ages, tokens and a leading number.
import { MONTH_NAMES, readDate, timeOfNumber } from '../oem/dates.js';
import { escapePattern } from '../oem/text.js';
import type { Time } from '../oem/time.js';
import type { Atom } from '../oem/value.js';

export type SpanKind = 'time' | 'age' | 'token' | 'rank';

export interface TextSpan {
  readonly kind: SpanKind;
  readonly text: string;
  /** The few words before it, with the signs and tags between them and it. */
  readonly lead: string;
}

const MONTHS = [...new Set(MONTH_NAMES.flat().flatMap((name) => [name, name.slice(0, 3)])), 'sept'];
const MONTH = `(?:${MONTHS.sort((a, b) => b.length - a.length).join('|')})\\.?`;
const WEEKDAY = String.raw`(?:(?:mon|tue|wed|thu|fri|sat|sun)(?:day|s|sday|nesday|rs|rsday|urday)?\.?,? +)?`;
const DAY = String.raw`\d\d?(?:st|nd|rd|th|\.)?`;
const DATE = [
  String.raw`\d{4}[-/.]\d\d?[-/.]\d\d?`,
  String.raw`\d\d?[-/]\d\d?[-/]\d\d(?:\d\d)?|\d\d?\.\d\d?\.\d{4}`,
  String.raw`\d\d?/\d\d?(?= +\d\d?:\d\d)`,
  String.raw`${MONTH} +${DAY}(?!\d|:\d)(?:,? +\d{4})?`,
  String.raw`${DAY}(?: of | de |[ -])${MONTH}(?:,?(?: de |[ -])\d{4})?`,
  String.raw`\d{4}年\d\d?月\d\d?日`,
].join('|');
const HALF = String.raw`\s?[ap]\.?m\b`;
const ZONE = String.raw`Z|\s?(?:(?:UTC|GMT)(?:[+-]\d\d?(?::?\d\d)?)?|[ECMP][SD]?T|[CEW]ES?T|A[ECWK][SD]T|NZ[SD]T|[BHIJK]ST|MES?Z|MSK|[+-]\d\d:?\d\d(?![\d:]))`;
const CLOCK = String.raw`\d\d?(?::\d\d(?::\d\d(?:[.,]\d+)?)?(?:${HALF})?|(?:\.\d\d)?${HALF}|h\d\d)(?:(?:(?<=m)\.)?(?:${ZONE}))?`;
const BETWEEN = String.raw`(?:T|_|,?\s+(?:(?:at|on|um|à|às|a las|alle|om|@|-)\s+)?)`;
const TIME = [
  String.raw`${WEEKDAY}(?:${DATE})(?:${BETWEEN}${CLOCK}(?: \d{4})?)?`,
  String.raw`${CLOCK}(?:${BETWEEN}${WEEKDAY}(?:${DATE}))?`,
  String.raw`20\d{6}T?\d{4}(?:\d\d)?Z?`,
  // The seconds, or their fractions, since 1970.
  String.raw`[12]\d{9}(?:\d{3}){0,3}(?:\.\d+)?`,
].join('|');

const UNIT = '(?:sec(?:ond)?|min(?:ute)?|h(?:ou)?r|day|week|wk|month|mo|year|yr|[smhdwy])s?';

/**
 * How ages are written in each language. The patterns suit RE2 too, so that they can go into `ignore` as they are. One with
 * other letters than ASCII's is no raw string, in which the bundle would leave an escape that RE2 does not know.
 */
export const AGE_PATTERNS: readonly string[] = [
  String.raw`(?:(?:about|over|almost|less than) )?(?:(?:\d+ ?|an? |one |a few )${UNIT}[.,]? (?:and )?)+ago|just now|moments ago|yesterday`,
  String.raw`vor (?:\d+|eine[rm]|wenigen) (?:Sekunde|Minute|Stunde|Tag|Woche|Monat|Jahr)e?n?`,
  String.raw`il y a (?:\d+|une?|quelques) (?:seconde|minute|heure|jour|semaine|mois|an)s?`,
  '(?:hace|há) (?:\\d+|un[ao]?s?|uma?) (?:segundo|minuto|hora|d[ií]a|semana|m[eê]s(?:es)?|a[ñn]o)s?',
  String.raw`\d+ (?:second[oi]|minut[oi]|or[ae]|giorn[oi]|settiman[ae]|mes[ei]|ann[oi]) fa`,
  String.raw`\d+ (?:seconden?|minuut|minuten|uur|dag|dagen|week|weken|maand|maanden|jaar) geleden`,
  '\\d+ [а-я]+ назад',
  '\\d+ ?(?:秒|分钟|分鐘|分|小时|小時|時間|天|日|周|週間)前',
];

/** The parameters and labels after which servers put a value that they make anew for each answer. */
const BEFORE_TOKEN = [
  String.raw`[?&;](?:_|t|ts|cb|cache(?:buster)?|rand|nonce|token|sig|signature|expires|sid|session(?:id)?|jsessionid|x-(?:amz|goog)-[\w-]+)=`,
  String.raw`\b(?:request|trace|session|ray|correlation)[ _-]?id[:=] ?`,
  String.raw`\b(?:generated|rendered|served|executed) in `,
].join('|');
export const TOKEN_PATTERN = String.raw`[\w%.~+/=-]+`;
export const RANK_PATTERN = String.raw`^#?\d+[.)]?\s`;

const SPANS = new RegExp(
  [
    `(?<token>(?<=${BEFORE_TOKEN})${TOKEN_PATTERN})`,
    String.raw`(?<![a-z\d])(?:(?<age>${AGE_PATTERNS.join('|')})|(?<time>${TIME}))(?![a-z\d])`,
    `(?<rank>${RANK_PATTERN})`,
  ].join('|'),
  'giu',
);

const KINDS = ['token', 'age', 'time', 'rank'] as const;
const LEAD = /[?&;][\w-]+=$|(?:[\p{L}.'’-]+ ){0,2}[\p{L}.'’-]+[^\p{L}\d<>]*(?:<[^<>]*>[^\p{L}\d<>]*)*$/u;
const LONGEST_LEAD = 120;
/** A longer text is not searched, since it is searched at every poll that alerts. */
const LONGEST_TEXT = 20_000;

export function spansIn(text: string): TextSpan[] {
  if (text.length > LONGEST_TEXT) return [];
  let start = 0;
  return [...text.matchAll(SPANS)].map(({ 0: found, index, groups = {} }) => {
    const lead = LEAD.exec(text.slice(Math.max(start, index - LONGEST_LEAD), index))?.[0] ?? '';
    start = index + found.length;
    return {
      kind: KINDS.find((kind) => groups[kind] !== undefined) ?? 'time',
      text: found,
      lead: lead.replace(/[ \t\r\n]+$/, ''),
    };
  });
}

export const withoutSpans = (text: string): string => (text.length > LONGEST_TEXT ? text : text.replace(SPANS, '\0'));

/** The kind of a value that is one span and nothing else. */
export function kindOfWhole(value: Atom): SpanKind | undefined {
  // .NET writes a time as /Date(1700000000000)/.
  const text = String(value)
    .trim()
    .replace(/^\/Date\((\d+).*\)\/$/, '$1');
  const [first] = text.length > 80 ? [] : spansIn(text);
  return first?.text === text ? first.kind : undefined;
}

export const hasClock = (text: string): boolean => /\d[:h]\d\d|\d\s?[ap]\.?m\b|\d{10}|\dT\d/i.test(text);

/** The pattern of all times that are written as this one is. */
export function patternOfTime(time: string): string {
  const parts = /(?<=:\d\d:)\d\d(?:[.,]\d+)?|(?<=\d)(?:st|nd|rd|th)|\d+|[ap]\.?m\b|\p{sc=Latin}+| +|[^]/giu;
  return time.replace(parts, (part, at: number) => {
    if (/^\d/.test(part)) return /:\d\d:$/.test(time.slice(0, at)) ? String.raw`\d+(?:[.,]\d+)?` : String.raw`\d+`;
    if (/^[ap]\.?m$/i.test(part)) return String.raw`[AaPp]\.?[Mm]`;
    if (/^(st|nd|rd|th)$/.test(part)) return '[a-z]{2}';
    if (/^(T|Z|h|at|on|of|de|um|à)$/.test(part)) return part;
    if (/^\p{sc=Latin}/u.test(part)) return String.raw`\pL+`;
    return part.startsWith(' ') ? ' +' : escapePattern(part);
  });
}

/** The times that a text may mean: a date such as 1/5/2025 has two, and a time of day with no date none. */
export function readingsOfTime(text: string): Time[] {
  const number = /^(?:\/Date\()?([12]\d{9}(?:\d{3}){0,3}(?:\.\d+)?)\b/.exec(text)?.[1];
  if (number) return [timeOfNumber(Number(number)) ?? []].flat();
  const [, first, second, year, rest] = /^(\d\d?)[-/.](\d\d?)[-/.](\d{4})(.*)$/.exec(text) ?? [];
  const forms = year ? [`${year}-${first}-${second}${rest}`, `${year}-${second}-${first}${rest}`] : [text];
  return forms.flatMap((form) => readDate(form) ?? []);
}

const MOST_FORMS = 4;

/** The pattern for the commonest ways in which these times are written, the longest first. */
export function patternOfTimes(times: readonly string[]): string {
  const counts = new Map<string, number>();
  for (const form of times.map(patternOfTime)) counts.set(form, (counts.get(form) ?? 0) + 1);
  const forms = [...counts]
    .sort((a, b) => b[1] - a[1])
    .slice(0, MOST_FORMS)
    .map(([form]) => form);
  return forms.sort((a, b) => b.length - a.length).join('|');
}

const AGE_UNITS = [
  /\d ?s\b|sec/i,
  /\d ?m\b|min/i,
  /\d ?h\b|hour|hr/i,
  /\d ?d\b|day/i,
  /\d ?w\b|week|wk/i,
  /\bmo|\dmo/i,
  /\d ?y\b|year|yr/i,
];

/** Whether an age has become less, which the passing of time does not explain. Only English units are compared. */
export function isYounger(age: string, before: string): boolean {
  const unitOf = (text: string): number => AGE_UNITS.findLastIndex((unit) => unit.test(text));
  const countOf = (text: string): number => Number(/\d+/.exec(text)?.[0] ?? 1);
  return unitOf(age) === unitOf(before) ? countOf(age) < countOf(before) : unitOf(age) < unitOf(before);
}
