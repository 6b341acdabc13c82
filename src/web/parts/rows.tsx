import type { VNode } from 'preact';
import { cellText, NEW, OLD, toReadableTable } from '../../notify/table.js';
import type { Document, Fields } from '../../oem/document.js';
import { clip } from '../../oem/text.js';

const LONGEST = 400;

export const shown = (value: Document | undefined): string => (value === '' ? '""' : clip(cellText(value), LONGEST));

export function Value({ text }: { text: string }): VNode {
  return /^https?:\/\/[^\s…]+$/.test(text) ? (
    <a href={text} rel="noreferrer" target="_blank">
      {text}
    </a>
  ) : (
    <>{text}</>
  );
}

export function Rows({ rows }: { rows: readonly Fields[] }): VNode {
  const table = toReadableTable(rows);
  const classes = table.columns.map((column) => {
    if (column === OLD) return 'was';
    return column === NEW ? 'now' : '';
  });
  return (
    <div class="scroll" tabIndex={0}>
      <table class="data">
        <thead>
          <tr>
            {table.columns.map((column) => (
              <th>{column}</th>
            ))}
          </tr>
        </thead>
        <tbody>
          {table.rows.map((row) => (
            <tr>
              {row.map((cell, i) => (
                <td class={classes[i]} title={cell === undefined ? undefined : shown(cell)}>
                  <Value text={cell === undefined ? '' : shown(cell)} />
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
