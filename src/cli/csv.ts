import { toTable } from '../notify/table.js';
import { formatCsvCell } from '../oem/csv.js';
import type { Fields } from '../oem/document.js';

export function formatCsv(rows: readonly Fields[]): string {
  const { columns, rows: cells } = toTable(rows);
  return [columns, ...cells].map((line) => line.map(formatCsvCell).join(',') || '""').join('\n');
}
