/** The row of a query that always gives exactly one, such as an aggregate or a `select` of a function's result. */
export function onlyRow<R>(rows: readonly R[]): R {
  const [row] = rows;
  if (row === undefined) throw new Error('PostgreSQL gave no row for a query that always has one');
  return row;
}
