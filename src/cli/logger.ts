import { type Level, type Logger, pino } from 'pino';
import { type FilterRows, withFirstRows } from '../notify/message.js';
import { withoutExcerpts } from '../oem/diagnostic.js';
import { messageOf } from '../oem/errors.js';
import { parseJson } from '../oem/json.js';
import { counted, printable } from '../oem/text.js';
import { formatDate } from '../oem/time.js';
import type { Runtime } from '../service/runtime.js';
import type { Observer } from '../service/scheduling/observer.js';
import { describeAttempt, describePoll, describeRows } from './report.js';
import { paint, wallClock } from './terminal.js';

export interface LogOptions {
  readonly log?: 'text' | 'json' | undefined;
  readonly logLevel?: Level | undefined;
}

/** A line of the log. One about an alert also holds the alert. */
interface Line extends Partial<FilterRows> {
  readonly level: Level;
  readonly time: string;
  readonly msg: string;
  readonly omitted?: number;
}

/** Past this many subscriptions, their schedules are not told one by one. */
const MOST_LISTED = 20;
const MOST_ROWS = 100;

function readable(line: Line, timezone: string, stream: NodeJS.WriteStream): string {
  const { level, time, msg, filter = '', rows, omitted } = line;
  let mark = '';
  if (level === 'error') mark = paint('red', 'error: ', stream);
  if (level === 'warn') mark = paint('yellow', 'warning: ', stream);
  const text = rows
    ? `${paint('bold', printable(msg))}\n${describeRows({ ...line, filter, rows }, omitted)}`
    : printable(msg);
  return `${paint('dim', wallClock(Date.parse(time), timezone).slice(4), stream)} ${mark}${text}\n`;
}

/** Readable in a terminal, and JSON Lines anywhere else. Warnings and errors go to standard error. */
export function createLogger(
  current: () => Runtime,
  { log = process.stdout.isTTY ? 'text' : 'json', logLevel = 'info' }: LogOptions,
): Logger {
  const redacted = (value: unknown): unknown => {
    if (typeof value === 'string') return current().workspace.redact(value);
    if (typeof value !== 'object' || value === null) return value;
    return Array.isArray(value)
      ? value.map(redacted)
      : Object.fromEntries(Object.entries(value).map(([key, part]) => [redacted(key), redacted(part)]));
  };
  const write = (json: string): void => {
    const { workspace } = current();
    const line = json.replace(/[\x7f-\x9f]/g, (control) => `\\u00${control.charCodeAt(0).toString(16)}`);
    const stream = /^\{"level":"(warn|error)"/.test(line) ? process.stderr : process.stdout;
    stream.write(
      log === 'json'
        ? line
        : readable(parseJson(line, Infinity) as unknown as Line, workspace.settings.timezone, stream),
    );
  };
  return pino(
    {
      level: logLevel,
      base: null,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
      hooks: {
        logMethod(args, method) {
          method.apply(this, redacted(args) as typeof args);
        },
      },
    },
    { write },
  );
}

export function loggingObserver(logger: Logger, current: () => Runtime): Observer {
  // A warning or an error is logged once, and not again while each poll or reload repeats it.
  const logged = new Map<string, readonly string[]>();
  const unlogged = (topic: string, lines: readonly string[]): string[] => {
    const fresh = lines.filter((line) => !logged.get(topic)?.includes(line));
    if (lines.length) logged.set(topic, lines);
    else logged.delete(topic);
    return fresh;
  };
  const failing = new Set<string>();
  let started = false;
  let listed = true;
  return {
    loaded({ changed, removed, faults }) {
      const { dir } = current().workspace;
      const enabled = changed.filter((subscription) => subscription.enabled).length;
      listed = changed.length <= MOST_LISTED;
      if (!started) logger.info(`qss is running ${counted(enabled, 'subscription')} in ${dir}`);
      else if (changed.length)
        logger.info(
          `reloaded ${listed ? changed.map(({ name }) => name).join(', ') : counted(changed.length, 'subscription')}`,
        );
      for (const subscription of removed.filter((name) => !faults.has(name)))
        logger.info({ subscription }, `${subscription} is no longer polled; its history stays`);
      const lines = [...faults].map(
        ([name, { message, goesOn }]) =>
          `${name} ${goesOn ? 'goes on as it was' : 'is left out'}: ${withoutExcerpts(message)}`,
      );
      for (const line of unlogged(' settings', lines)) logger.error(line);
      started = true;
    },
    notLoaded: (error) =>
      unlogged(' settings', [withoutExcerpts(messageOf(error))]).forEach((line) =>
        logger.error(`all goes on as it was: ${line}`),
      ),
    scheduled({ name, schedule, timezone }, due) {
      const when = due <= current().now() ? 'now' : due < Infinity && `${wallClock(due, timezone)} ${timezone}`;
      if (when)
        logger[listed ? 'info' : 'debug']({ subscription: name }, `${name}: ${schedule.text}; next poll ${when}`);
    },
    polled(subscription, result) {
      const { status, changes, alerts, warnings, errors } = result;
      for (const line of unlogged(subscription, [...warnings.map(withoutExcerpts), ...errors]))
        logger[errors.includes(line) ? 'error' : 'warn']({ subscription }, `${subscription}: ${line}`);
      if (errors.length) failing.add(subscription);
      else if (failing.delete(subscription)) logger.info({ subscription }, `${subscription}: works again`);
      logger[status === 'changed' && result.owner === undefined ? 'info' : 'debug'](
        { subscription, at: formatDate(result.at), changes },
        describePoll(subscription, result),
      );
      for (const { at = result.at, ...alert } of alerts) {
        const { filter, rows } = alert;
        const omitted = Math.max(0, rows.length - MOST_ROWS);
        logger.info(
          { subscription, at: formatDate(at), ...withFirstRows(alert, MOST_ROWS), omitted },
          `alert ${subscription}: ${filter} (${counted(rows.length, 'row')})`,
        );
      }
    },
    failed(subscription, error) {
      failing.add(subscription);
      for (const line of unlogged(subscription, [messageOf(error)]))
        logger.error({ subscription }, `${subscription}: ${line}`);
    },
    attempted(attempt) {
      const { subscription, id, to, error } = attempt;
      logger[error === undefined ? 'info' : 'warn']({ subscription, id, to }, describeAttempt(attempt));
    },
  };
}
