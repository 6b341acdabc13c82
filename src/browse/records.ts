// A list as a table, with what differs from an earlier one marked.
import { printAt } from '../doem/changes.js';
import { existsAt } from '../doem/comparison.js';
import { recordLists } from '../doem/lists.js';
import type { DoemArc } from '../doem/node.js';
import { type Delta, deltaOf, shortened } from '../notify/content/delta.js';
import { cellText } from '../notify/table.js';
import { type Document, isFields, membersOf } from '../oem/document.js';
import { RequestError } from '../oem/errors.js';
import { type Oid, TEXT } from '../oem/graph.js';
import { idLikeness, IdLikeness } from '../oem/naming.js';
import { clip } from '../oem/text.js';
import type { Time } from '../oem/time.js';
import { parseNumber } from '../oem/value.js';
import type { BrowsedHistory } from './browsed-history.js';
import { type Mark, markOf, type RangeRequest, touched } from './marks.js';

export interface RecordsRequest extends RangeRequest {
  readonly list: string;
  readonly search?: string | undefined;
  /** The column to sort by, behind a minus for the largest first. With none, the marked records come first. */
  readonly sort?: string | undefined;
}

export interface RecordRow {
  readonly id: Oid;
  readonly mark: Mark;
  /** A changed cell also has its `delta`, since the change may lie past where `text` and `old` are cut. */
  readonly cells: readonly { readonly text: string; readonly old?: string; readonly delta?: Delta }[];
}

export interface Records {
  readonly total: number;
  readonly columns: readonly string[];
  /** The columns that a person would know a record by. */
  readonly naming: readonly string[];
  readonly rows: readonly RecordRow[];
}

const LONGEST_CELL = 300;
const CONTEXT = 30;
const MOST_COLUMNS = 80;

function entriesIn(document: Document): readonly (readonly [label: string, value: Document])[] {
  if (isFields(document)) return Object.entries(document);
  return Array.isArray(document) ? membersOf(document) : [[TEXT, document]];
}

/** A record's fields as texts; those of an object within it get a column each. */
function cellsOf(document: Document): Map<string, string> {
  const entries = entriesIn(document);
  return new Map(
    entries.flatMap(([label, value]): [string, string][] =>
      isFields(value) && !(TEXT in value) && Object.keys(value).length
        ? Object.entries(value).map(([inner, part]) => [`${label}.${inner}`, cellText(part ?? '')])
        : [[label, cellText(value ?? '')]],
    ),
  );
}

export function recordsAt(
  browsed: BrowsedHistory,
  { list, search, sort, offset, limit, ...span }: RecordsRequest,
): Records {
  const { doem } = browsed;
  const [from, to] = browsed.span(span);
  const arcs = recordLists(doem).get(list);
  if (!arcs) throw new RequestError(`the history has no list of objects at "${list}"`);
  const changed = touched(browsed, from, to);
  const held = (time: Time): Set<DoemArc> =>
    new Set(
      [...new Set(arcs.map(({ parent }) => parent))]
        .filter((parent) => existsAt(parent, doem.root, time))
        .flatMap((parent) => parent.layoutAt(time).arcs),
    );
  const [before, after, members] = [held(from), held(to), new Set(arcs)];
  let rows = [...new Set([...after, ...before])]
    .filter((arc) => members.has(arc))
    .map((arc) => {
      const mark = markOf(arc, before, after, changed);
      let cells: Map<string, string> | undefined;
      return {
        node: arc.child,
        mark,
        cells: () => (cells ??= cellsOf(printAt(arc.child, mark === 'removed' ? from : to))),
      };
    });
  if (search)
    rows = rows.filter(({ cells }) =>
      [...cells().values()].some((text) => text.toLowerCase().includes(search.toLowerCase())),
    );
  if (sort === undefined) rows.sort((a, b) => Number(!a.mark) - Number(!b.mark));
  else {
    const [column, sign] = sort.startsWith('-') ? [sort.slice(1), -1] : [sort, 1];
    const collator = new Intl.Collator('en', { numeric: true });
    rows.sort((a, b) => {
      const [x = '', y = ''] = [a.cells().get(column), b.cells().get(column)];
      return x && y
        ? sign * (Number(parseNumber(x)) - Number(parseNumber(y)) || collator.compare(x, y))
        : Number(!x) - Number(!y);
    });
  }
  const page = rows
    .slice(offset, offset + limit)
    .map((row) => ({ ...row, old: row.mark === 'updated' ? cellsOf(printAt(row.node, from)) : row.cells() }));
  const columns = [...new Set(page.flatMap(({ cells, old }) => [...cells().keys(), ...old.keys()]))].slice(
    0,
    MOST_COLUMNS,
  );
  return {
    total: rows.length,
    columns,
    naming: [columns.find((column) => idLikeness(column) === IdLikeness.Name), columns[0]].flatMap(
      (column) => column ?? [],
    ),
    rows: page.map(({ node, mark, cells, old }) => ({
      id: node.id,
      mark,
      cells: columns.map((column) => {
        const [now = '', was = ''] = [cells().get(column), old.get(column)];
        const text = clip(now, LONGEST_CELL);
        if (was === now) return { text };
        const delta = shortened(deltaOf(was || undefined, now || undefined, column), LONGEST_CELL, CONTEXT);
        return { text, old: clip(was, LONGEST_CELL), delta };
      }),
    })),
  };
}
