// History files: JSON Lines that hold a whole change log. docs/histories.md describes them.
import { Doem } from '../doem/doem.js';
import { isChangeSet, isOrigin, type LogEntry } from '../doem/log.js';
import { CHANGE_NAME_RULE, isChangeName } from '../evo/names.js';
import { formatMssd, parseMssd } from '../moem/mssd.js';
import { type ChangeSet, type ComplexChange, idsOf, type Layout, type Origin, originOf } from '../oem/change.js';
import { suggestion } from '../oem/diagnostic.js';
import { type Document, type Fields, isFields } from '../oem/document.js';
import { QssError, RequestError } from '../oem/errors.js';
import type { Shape } from '../oem/graph.js';
import { formatJson, parseJson } from '../oem/json.js';
import { type Clock, formatTime, parseTime, type Time } from '../oem/time.js';
import { checkEdit } from '../oem/validity.js';
import { fail, listOf, oidOf, OperationReader, OperationWriter } from './history-ops.js';

const FORMAT = 'qss-history/1';
/** Whether text that starts like this is a history file. */
export function opensHistoryFile(start: string): boolean {
  return /^\s*\{(.*,)?\s*"format"\s*:\s*"qss-history\//.test(start);
}

function fieldsOf(line: string, known: readonly string[]): Fields {
  const fields = parseJson(line);
  if (!isFields(fields)) fail('a line holds one JSON object');
  const stray = Object.keys(fields).find((key) => !known.includes(key));
  return stray === undefined ? fields : fail(`unknown key "${stray}"${suggestion(stray, known)}`);
}

function layoutsOf(written: Document = []): Layout[] {
  const isCount = (value: Document | undefined): value is number =>
    Number.isSafeInteger(value) && (value as number) >= 0;
  const isShape = (shape: Document | undefined): boolean =>
    shape === 'list' ||
    shape === 'facets' ||
    (Array.isArray(shape) &&
      shape.every((list) => Array.isArray(list) && typeof list[0] === 'string' && isCount(list[1])));
  return listOf(written, 'layout').map((layout) => {
    const [id, shape, order] = listOf(layout, 'layout');
    const ordered = Array.isArray(order) && order.every(isCount);
    if (!isShape(shape) || (order !== undefined && !ordered)) fail(`${formatJson(layout)} is not a layout`);
    return ordered ? [oidOf(id), shape as Shape, order] : [oidOf(id), shape as Shape];
  });
}

const SET_KEYS = ['ops', 'layout', 'dimensions', 'id', 'changes', 'copies'];

function changeName(name: Document | undefined): string {
  return typeof name === 'string' && isChangeName(name) ? name : fail(CHANGE_NAME_RULE);
}

/** Reads a change set without its time, and checks it against the database. */
function readEdit(doem: Doem, { ops, layout, dimensions, id, changes, copies }: Fields): Omit<ChangeSet, 'at'> {
  const edit = new OperationReader(doem, layoutsOf(layout), dimensions).read(listOf(ops, 'ops'));
  const created = new Set(
    changes || copies ? edit.ops.flatMap(([kind, node]) => (kind === 'creNode' ? [node] : [])) : [],
  );
  const pairs = (list: Document, key: string): Document[][] => listOf(list, key).map((pair) => listOf(pair, key));
  const named =
    changes &&
    pairs(changes, 'changes').map(([name, on]) =>
      created.has(oidOf(on)) || doem.node(oidOf(on))
        ? ([changeName(name), oidOf(on)] as const)
        : fail(`there is no object ${oidOf(on)}`),
    );
  const copied =
    copies &&
    pairs(copies, 'copies').map(([node, origin]) =>
      created.has(oidOf(node)) && typeof origin === 'string'
        ? ([oidOf(node), origin] as const)
        : fail('a copy is an object that this line creates, and its origin as text'),
    );
  return {
    ...edit,
    ...(typeof id === 'string' && { id }),
    ...(named && { changes: named }),
    ...(copied && { copies: copied }),
  };
}

class Reader {
  readonly entries: LogEntry[] = [];
  doem!: Doem;
  private readonly ids = new Set<string>();

  constructor(private readonly clock: Clock) {}

  read(line: string): void {
    if (!this.entries.length) return this.start(fieldsOf(line, ['format', 'initial', 'layout']));
    const fields = fieldsOf(line, ['at', ...SET_KEYS, 'change', 'on', 'of']);
    const entry = fields.change === undefined ? this.changeSet(fields) : this.complexChange(fields);
    if (fields.id !== undefined && (typeof fields.id !== 'string' || this.ids.has(fields.id)))
      fail(`the id ${formatJson(fields.id)} should be a text that is new`);
    for (const id of isChangeSet(entry) ? idsOf(entry, this.clock) : [entry.id]) this.ids.add(id);
    this.entries.push(entry);
  }

  private start({ format, initial = '{}', layout }: Fields): void {
    if (format !== FORMAT) fail(`this qss reads the format "${FORMAT}", not ${formatJson(format)}`);
    if (typeof initial !== 'string') fail('"initial" should be an ssd-expression, as text');
    const { root, dimensions } = parseMssd(initial, undefined, this.clock);
    const plain = { ...originOf(root, this.clock), ...(dimensions && { dimensions }) };
    const layouts = layoutsOf(layout);
    checkEdit(new Doem(plain), { ops: [], layouts });
    const origin: Origin = { ...plain, layouts: [...plain.layouts, ...layouts] };
    this.doem = new Doem(origin);
    this.entries.push(origin);
  }

  private time(at: Document | undefined): Time {
    const integers = this.clock === 'integers';
    let time: Time | undefined;
    if (integers && Number.isSafeInteger(at)) time = at as number;
    else if (!integers && typeof at === 'string') time = parseTime(at);
    if (time === undefined)
      fail(`"at" should be ${integers ? 'an integer, as the first time is' : 'a date such as "2025-01-27T15:30:00Z"'}`);
    const last = this.doem.times.at(-1);
    return last === undefined || time > last
      ? time
      : fail(`times must increase, but ${formatJson(at)} is not after ${formatTime(last, this.clock)}`);
  }

  private changeSet(fields: Fields): ChangeSet {
    const changeSet = { at: this.time(fields.at), ...readEdit(this.doem, fields) };
    this.doem.apply(changeSet);
    return changeSet;
  }

  private complexChange({ change, id, on, of }: Fields): ComplexChange {
    if (typeof change !== 'string' || typeof id !== 'string')
      fail('a complex change has a "change" and an "id", both text');
    if (!this.doem.node(oidOf(on))) fail(`there is no object ${oidOf(on)}`);
    const parts = listOf(of, 'of').map((part) =>
      typeof part === 'string' && this.ids.has(part) ? part : fail(`no earlier line has the id ${formatJson(part)}`),
    );
    return { change: changeName(change), id, on: oidOf(on), of: parts };
  }
}

/** Reads and validates a history file. `name` is for messages. */
export function readHistoryFile(lines: readonly string[], name: string): { entries: LogEntry[]; doem: Doem } {
  const timed = lines.find((line, i) => i > 0 && /"at"\s*:/.test(line) && !opensHistoryFile(line)) ?? '';
  const reader = new Reader(/(?<!\\)"at"\s*:\s*[-\d]/.test(timed) ? 'integers' : 'dates');
  lines.forEach((line, i) => {
    try {
      if (line.trim()) reader.read(line);
    } catch (error) {
      if (!(error instanceof QssError)) throw error;
      throw new RequestError(
        `${name}:${i + 1}${error.message.replace(/^(?:not valid JSON at 1(:\d+): )?/, (all, column = '') => `${column}: ${all && 'not valid JSON: '}`)}`,
      );
    }
  });
  return { entries: reader.entries, doem: reader.doem };
}

/** The lines of the history file for a change log. */
export function* writeHistoryFile(entries: Iterable<LogEntry>): Generator<string> {
  const layout = (layouts: readonly Layout[]): unknown =>
    layouts.length ? layouts.map(([id, ...rest]) => [String(id), ...rest]) : undefined;
  const writer = new OperationWriter();
  let clock: Clock | undefined;
  for (const entry of entries) {
    if (!clock) {
      const original = new Doem(isOrigin(entry) ? entry : undefined);
      const { root, dimensions } = original;
      clock = original.clock;
      const { layouts } = writer.write({ ...originOf(root), ...(dimensions && { dimensions }) });
      yield formatJson({
        format: FORMAT,
        initial: formatMssd({ root, dimensions }, { exact: true }),
        layout: layout(layouts),
      });
    }
    if (isChangeSet(entry)) {
      const { ops, layouts, dimensions } = writer.write(entry);
      yield formatJson({
        at: formatTime(entry.at, clock),
        id: entry.id,
        dimensions,
        ops,
        layout: layout(layouts),
        changes: entry.changes?.map(([name, on]) => [name, String(on)]),
        copies: entry.copies?.map(([node, origin]) => [String(node), origin]),
      });
    } else if (!isOrigin(entry)) yield formatJson({ ...entry, on: String(entry.on) });
  }
}

/**
 * Reads a change set that was pushed, and checks it against the database.
 * Its form is a history file's line without the time.
 */
export function readPushed(line: string, doem: Doem): Omit<ChangeSet, 'at'> {
  try {
    return readEdit(doem, fieldsOf(line, SET_KEYS));
  } catch (error) {
    throw error instanceof QssError ? new RequestError(error.message) : error;
  }
}
