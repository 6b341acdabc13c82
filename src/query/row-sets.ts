// Rows as members of sets: `distinct`, `union`, `intersect` and `except` compare them as they print.
import type { SetOperator } from './algebra.js';
import { type Construct, type Datum, distinctMembers, isList, valueText } from './datum.js';

export function rowText(row: Construct, labelled: boolean): string {
  return valueText(labelled ? row : row.fields.map(([, value]) => value));
}

function withoutRepeats(rows: readonly Construct[]): Construct[] {
  const byText = new Map<string, Construct>();
  for (const row of rows) {
    const text = rowText(row, true);
    const first = byText.get(text);
    if (!first) byText.set(text, row);
    else if (first.origin?.identity !== row.origin?.identity) first.origin = undefined;
  }
  return [...byText.values()];
}

export function combineRows(operator: SetOperator, left: Construct[], right: Construct[]): Construct[] {
  if (operator === 'union all') return [...left, ...right];
  if (operator === 'union') return withoutRepeats([...left, ...right]);
  const others = new Set(right.map((row) => rowText(row, false)));
  return withoutRepeats(left.filter((row) => others.has(rowText(row, false)) === (operator === 'intersect')));
}

/** A subquery's row as a member of its list: the row itself or, if it has one column, that column's value. */
function asMember(row: Construct): Datum {
  const first = row.fields[0];
  return first && row.fields.length === 1 ? first[1] : row;
}

/** A subquery's rows as a list. If they are to be distinct and hold lists, it is the distinct members of those. */
export function rowsAsList(rows: readonly Construct[], distinct: boolean): Datum[] {
  const list = rows.map(asMember);
  return distinct && list.some(isList) ? distinctMembers(list) : list;
}
