// Formatting of text that is shown to people.

/**
 * Replaces the control characters that could move a terminal's cursor, start a header or reverse the direction of the
 * text. Line feeds stay.
 */
export function printable(text: string): string {
  return text
    .replace(/\r\n?/g, '\n')
    .replace(/[^\P{Cc}\n]|[\u202a-\u202e\u2066-\u2069]/gu, (c) => (c === '\t' ? ' ' : '\ufffd'));
}

export function oneLine(text: string): string {
  return printable(text).replace(/(?<!\s)\s*\n\s*/g, ' ');
}

/** The text with each run of white space as one space, and none at its ends. */
export const singleSpaced = (text: string): string => text.replace(/\s+/g, ' ').trim();

export function clip(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1).replace(/[\ud800-\udbff]$/, '')}…` : text;
}

export function counted(count: number, noun: string): string {
  return `${count < 1000 ? count : count.toLocaleString('en')} ${noun}${count === 1 ? '' : 's'}`;
}

/** Formats a share from 0 to 1. Rounding never gives 100% or 0%: only exactly 1 and exactly 0 do. */
export function percent(share: number): string {
  return share > 0 && share < 0.01 ? 'under 1%' : `${Math.min(Math.round(100 * share), share < 1 ? 99 : 100)}%`;
}

/** The pattern that matches just this text. */
export const escapePattern = (text: string): string => text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&');
