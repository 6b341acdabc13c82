import { Doem } from '../../doem/doem.js';
import { DoemNode } from '../../doem/node.js';
import { originOf } from '../../oem/change.js';
import { type Document, type Fields, freeLabel, getField, setField, toGraph } from '../../oem/document.js';
import { ITEM, valueOf } from '../../oem/graph.js';
import { appendTo } from '../../oem/multimap.js';
import { parseNumber, type Value } from '../../oem/value.js';
import { selectColumnsOf, visitQuery } from '../algebra.js';
import { asText, Construct, type Datum, Found, isList, printDatum } from '../datum.js';
import type { RunOptions } from '../options.js';
import type { RootNames } from '../paths.js';
import { readingOf } from '../reading.js';
import type { ChorelQuery } from './chorel.js';

/** A document as a database with no history. */
export function databaseOf(document: Document): Doem {
  return new Doem(originOf(toGraph(document)));
}

/**
 * Where a part of a result came from: an object of the source or, for an object that the query built, the traces of
 * each of its fields.
 */
export type Trace = DoemNode | Map<string, (Trace | undefined)[]>;

function traceOf(datum: Datum): Trace | undefined {
  if (datum instanceof Found) return datum.identity instanceof DoemNode ? datum.identity : undefined;
  if (!(datum instanceof Construct)) return undefined;
  const fields = new Map<string, (Trace | undefined)[]>();
  for (const [label, value] of datum.fields)
    fields.set(
      freeLabel(label, (taken) => fields.has(taken)),
      (isList(value) ? value : [value]).map(traceOf),
    );
  return fields;
}

/**
 * The result of a polling query as a document. Each row is a child of the root, under its column's label or, if it has
 * several columns, under `item`.
 */
export function pollingResult(
  query: ChorelQuery,
  doem: Doem,
  options: RunOptions,
  trace?: Exclude<Trace, DoemNode>,
): Fields {
  query.requireKnownNames(doem, options.name);
  const result: Fields = {};
  const listOf = (label: string): Document[] => {
    if (!getField(result, label)) setField<Document>(result, label, []);
    return result[label] as Document[];
  };
  for (const row of query.evaluate({ doem }, options)) {
    const [first, second] = row.fields;
    const [label, datum] = first && !second ? first : [ITEM, row];
    listOf(label).push(printDatum(datum));
    if (trace) appendTo(trace, label, traceOf(datum));
  }
  // With no rows the label is still there, on an empty list, so that filters know it.
  const [first, second] = selectColumnsOf(query.check(doem, options.name).query);
  if (second) listOf(ITEM);
  else if (first?.label.kind === 'constant') listOf(asText(first.label.value) ?? 'value');
  return result;
}

const USES_ORDER = /^([-+*/]|[<>]=?|min|max|sum|avg|round|abs|floor|ceil|number|amount|time)$/;

/**
 * Whether the query orders or calculates, and reads a field with a price, a blank or a date that its letters would order
 * otherwise. Only such a query can select other records than it did in the first release.
 */
export function ordersWrittenValues(query: ChorelQuery, doem: Doem, name: RootNames): boolean {
  const { query: checked, labels } = query.check(doem, name);
  let orders = checked.order.length > 0;
  visitQuery(checked, {
    expression(part) {
      orders ||=
        (part.kind === 'call' && USES_ORDER.test(part.name)) || (part.kind === 'query' && part.query.order.length > 0);
    },
  });
  const asked = new Set(labels.map((label) => label.name));
  const isWritten = (value: Value): boolean =>
    typeof value === 'string' &&
    readingOf(value).kind !== 'plain' &&
    parseNumber(value) === undefined &&
    !/^\d{4}-\d\d/.test(value);
  return (
    orders &&
    [...doem.allNodes()].some((node) => asked.has(node.firstIncoming?.label ?? '') && isWritten(valueOf(node)))
  );
}
