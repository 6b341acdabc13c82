import { once } from 'node:events';
import { styleText } from 'node:util';
import { offsetsOf } from '../config/zone.js';
import { aligned } from '../notify/table.js';
import { formatJson } from '../oem/json.js';
import { printable } from '../oem/text.js';
import { DAY, formatDuration, HOUR, MINUTE, SECOND, type Time } from '../oem/time.js';

type Style = 'bold' | 'dim' | 'red' | 'green' | 'yellow';

const BAR_WIDTH = 24;
const BAR_DELAY = 200;
const BAR_INTERVAL = 80;
let barShown = false;

function clearBar(): void {
  if (barShown) process.stderr.write('\r\x1b[K');
  barShown = false;
}

export function paint(style: Style, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  return stream.isTTY && stream.hasColors() ? styleText(style, text, { validateStream: false }) : text;
}

/** The width to lay tables out for. What goes to a pipe is never folded. */
export function screenWidth(): number {
  return process.stdout.isTTY ? process.stdout.columns || 80 : Infinity;
}

/** Prints a line. The caller must have passed any text of a source through `printable`. */
export function print(text = ''): void {
  clearBar();
  process.stdout.write(`${text}\n`);
}

/** Data goes to a file or a pipe exactly as it is, and to a terminal without its control characters. */
export function printData(text: string): void {
  print(process.stdout.isTTY ? printable(text) : text);
}

/** Waits until a slow reader has caught up, so that long output is not held in memory. */
export async function flushed(): Promise<void> {
  if (process.stdout.writableNeedDrain) await once(process.stdout, 'drain');
}

/** JSON escapes the C0 controls itself; a terminal also acts on the C1 ones. */
export function printJson(value: unknown, indent?: number): void {
  print(
    formatJson(value, indent).replace(/[\x7f-\x9f]/g, (character) => `\\u00${character.charCodeAt(0).toString(16)}`),
  );
}

function complain(kind: string, style: Style, message: string): void {
  clearBar();
  process.stderr.write(`${paint(style, `${kind}:`, process.stderr)} ${printable(message)}\n`);
}

export const warn = (message: string): void => complain('warning', 'yellow', message);
export const printHint = (message: string): void => complain('hint', 'green', message);
export const printError = (message: string): void => complain('error', 'red', message);

/** A bar on standard error, if that is a terminal and the work lasts. Any other output clears it. */
export function progressBar(title: string): (done: number, total: number) => void {
  const started = performance.now();
  let nextDraw = started + BAR_DELAY;
  process.once('exit', clearBar);
  return (done, total) => {
    const now = performance.now();
    if (!process.stderr.isTTY || now < nextDraw) return;
    nextDraw = now + BAR_INTERVAL;
    const filled = Math.round((BAR_WIDTH * done) / total);
    const left = done ? `, ${roughly(((now - started) * (total - done)) / done)} left` : '';
    const line = `${title} ${'█'.repeat(filled)}${'░'.repeat(BAR_WIDTH - filled)} ${done}/${total}${left}`;
    process.stderr.write(`\r${line.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`);
    barShown = true;
  };
}

function roughly(duration: number): string {
  const unit = [DAY, HOUR, MINUTE].find((length) => duration >= length) ?? SECOND;
  return formatDuration(Math.round(duration / unit) * unit);
}

export function relative(time: Time | undefined, now: Time): string {
  if (time === undefined) return '-';
  if (Math.abs(time - now) < SECOND) return 'now';
  return time > now ? `in ${roughly(time - now)}` : `${roughly(now - time)} ago`;
}

/** `Fri 2025-01-31 17:00:00`, on the clocks of a zone. */
export function wallClock(time: Time, timeZone: string): string {
  const wall = new Date(time + offsetsOf(timeZone)(time));
  return `${wall.toUTCString().slice(0, 3)} ${wall.toISOString().slice(0, 19).replace('T', ' ')}`;
}

/** Prints a table with its columns lined up, under dim headings. */
export function printColumns(headings: readonly string[], rows: readonly (readonly string[])[]): void {
  print(
    aligned([headings, ...rows])
      .map((line, i) => (i ? line : paint('dim', line)))
      .join('\n'),
  );
}
