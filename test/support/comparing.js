import { formatJson } from '../../dist/oem/json.js';

/** What `read` gives for each key of a table, so that one comparison with the table shows every wrong entry. */
export const mapped = (table, read) => Object.fromEntries(Object.keys(table).map((key) => [key, read(key)]));

/** The rows as sorted texts, for a comparison in which their order does not matter. */
export const sorted = (rows) => rows.map((row) => formatJson(row)).sort();
