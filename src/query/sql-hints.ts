// What to write in place of the SQL that people try first.

const FOR_SYNTAX: readonly (readonly [sql: RegExp, hint: string])[] = [
  [
    /\b((inner|left|right|full|cross) +(outer +)?)?join\b/i,
    'there is no join; write "from item A, other B where A.id = B.id"',
  ],
  [/\bcase +when\b/i, 'there is no case; write if(CONDITION, A, B)'],
  [/\binterval +['"\d]/i, 'there is no interval; write 30 days'],
  [/\bextract *\( *\w+ +from\b/i, 'write date_part("year", TIME)'],
  [/\bcast *\(.*? as\b/i, 'there is no cast; write number(), text() or time()'],
  [/\bilike\b/i, 'there is no ilike; write lower(A) like "...", or mentions(A, "word")'],
  [/\bover *\(/i, 'there are no window functions; write a subquery, or held(R.field) for its earlier values'],
  [/ % /, 'write mod(A, B)'],
];

/** How far before and after a syntax error the SQL that caused it may start. */
const NEAR = 24;

/** A message for a syntax error at a piece of SQL. Returns undefined for any other. */
export function hintForSql(text: string, offset: number): string | undefined {
  const unquoted = text.replace(/"[^"]*"/g, (quoted) => '"'.padEnd(quoted.length));
  const near = unquoted.slice(Math.max(0, offset - NEAR), offset + NEAR / 2);
  const [, hint] = FOR_SYNTAX.find(([sql]) => sql.test(near)) ?? [];
  const [, label] = /^(\w+) *(,|from\b)/i.exec(text.slice(offset)) ?? [];
  return hint ?? (label && /\) +$/.test(text.slice(0, offset)) ? `a label takes "as": ... as ${label}` : undefined);
}

/** The end of a message about a function that SQL has. It is empty for any other. */
export function hintForSqlFunction(name: string): string {
  if (/^(year|month|day|hour|minute|week|quarter)$/.test(name)) return `; write date_part("${name}", TIME)`;
  if (/^(date|strftime)$/.test(name)) return '; write date_trunc("day", TIME) or date_part("year", TIME)';
  if (/^(ifnull|isnull|nvl)$/.test(name)) return '; write coalesce(A, B)';
  return /^(group_concat|string_agg|array_agg)$/.test(name) ? '; only(VALUE) lists the values of a group' : '';
}
