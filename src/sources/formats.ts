import { suggestion } from '../oem/diagnostic.js';
import * as table from './formats/index.js';
import type { Format } from './format.js';

export type FormatName = keyof typeof table;

// A format is only ever given a source that its settings have been checked against.
const formats = table as unknown as Readonly<Record<FormatName, Format>>;

export const FORMATS: Readonly<Record<string, Format>> = formats;
export const FORMAT_NAMES = Object.keys(table) as FormatName[];

export const isFormatName = (name: string): name is FormatName => Object.hasOwn(table, name);
export const formatNamed = (name: FormatName): Format => formats[name];

/** The name of the format that a user means by a word, or the word in small letters if it means none. */
export function resolveFormatAlias(written: string): string {
  const word = written.toLowerCase();
  return FORMAT_NAMES.find((name) => formats[name].aliases?.includes(word)) ?? word;
}

export function unknownFormat(name: string): string {
  return `unknown format "${name}"${suggestion(name, FORMAT_NAMES) || `; there are ${FORMAT_NAMES.join(', ')}`}`;
}
