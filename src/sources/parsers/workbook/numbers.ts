// A cell's number as text. Only its format says whether it is a date or a length of time.
import { twoDigits } from '../../../oem/dates.js';
import { DAY, formatDate, HOUR, MINUTE, SECOND } from '../../../oem/time.js';

export type NumberKind = 'number' | 'date' | 'clock' | 'duration';

/** The formats that need no definition, by the ranges of their ids. Those from 27 on are East Asian. */
const BUILT_IN: readonly (readonly [first: number, last: number, kind: NumberKind])[] = [
  [14, 17, 'date'],
  [18, 21, 'clock'],
  [22, 22, 'date'],
  [27, 31, 'date'],
  [32, 35, 'clock'],
  [36, 36, 'date'],
  [45, 47, 'duration'],
  [50, 58, 'date'],
];

/** `code` is the format's definition, if the workbook has one. */
export function kindOfFormat(id: number, code: string | undefined): NumberKind {
  if (code === undefined) return BUILT_IN.find(([first, last]) => id >= first && id <= last)?.[2] ?? 'number';
  const unquoted = code.replace(/"[^"]*"|[\\_*]./g, '');
  if (/\[(h+|m+|s+)\]/i.test(unquoted)) return 'duration';
  const letters = unquoted.replace(/\[[^[\]]*\]|general|standard|AM\/PM/gi, '');
  if (/[yd]|mmm/i.test(letters)) return 'date';
  return /[hs]/i.test(letters) ? 'clock' : 'number';
}

function durationText(length: number): string {
  const size = Math.abs(length);
  const fraction = size % SECOND ? `.${String(size % SECOND).padStart(3, '0')}` : '';
  const clock = [size / HOUR, (size % HOUR) / MINUTE, (size % MINUTE) / SECOND]
    .map(Math.floor)
    .map(twoDigits)
    .join(':');
  return `${length < 0 ? '-' : ''}${clock}${fraction}`;
}

/** The days from a workbook's day 0 to the start of 1970. */
const DAYS_TO_1970 = { from1900: 25_569, from1904: 24_107 };
const LAST_DAY = 2_958_465;

/** A date as ISO 8601, with no zone and with only as much of the clock as it has. */
export const shortDate = (iso: string): string => iso.replace(/(T00:00:00)?(\.0+)?Z?$/, '');

export function numberText(written: string, kind: NumberKind, isFrom1904: boolean): string {
  const number = Number(written);
  if (!written || !Number.isFinite(number)) return written;
  // Spreadsheets show 15 digits, and store the noise of binary fractions behind them.
  if (kind === 'number' || Math.abs(number) > LAST_DAY)
    return /^-?\d+$/.test(written) ? written : String(Number(number.toPrecision(15)));
  const length = Math.round(number * DAY);
  // Some programs store a day's fraction with too few digits for its milliseconds.
  const rounded = Math.round(length / SECOND) * SECOND;
  const time = Math.abs(length - rounded) <= 5 ? rounded : length;
  // A clock's format shows a whole date's time of day too.
  if (kind === 'duration' || number < (kind === 'clock' ? 366 : 1)) return durationText(time);
  return shortDate(formatDate(time - DAYS_TO_1970[isFrom1904 ? 'from1904' : 'from1900'] * DAY));
}
