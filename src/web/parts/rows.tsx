import type { VNode } from 'preact';
import type { Change } from '../../doem/changes.js';
import { cellText, NEW, OLD, toReadableTable } from '../../notify/table.js';
import type { Document, Fields } from '../../oem/document.js';
import { clip, counted } from '../../oem/text.js';
import { MarkedWords } from './marked.js';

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

/** Texts longer than this show only their changed words, with this many characters around them. */
const CONTEXT = 40;

/** The text for the old or the new side of a change. A record is shown as a list of its fields. */
function side(value: Document | undefined): string {
  if (!value || typeof value !== 'object' || Object.getPrototypeOf(value) !== Object.prototype) return shown(value);
  const fields = Object.entries(value).map(([label, field]) => `${label}: ${clip(shown(field), 60)}`);
  return clip(fields.join(' · '), LONGEST / 2);
}

/** Shows a change as its old value and its new value. */
export function Delta({ change: { old, new: next } }: { change: Pick<Change, 'old' | 'new'> }): VNode {
  if (typeof old === 'string' && typeof next === 'string' && Math.min(old.length, next.length) > CONTEXT)
    return (
      <span class="delta">
        <MarkedWords old={old} next={next} context={CONTEXT} />
      </span>
    );
  return (
    <span class="delta">
      {old !== undefined && <del>{side(old)}</del>}
      {old !== undefined && next !== undefined && <span class="muted"> → </span>}
      {next !== undefined && <ins>{side(next)}</ins>}
    </span>
  );
}

export interface SomeRows {
  readonly filter: string;
  readonly count: number;
  readonly rows: readonly Fields[];
}

export function AlertCard({ alert: { filter, count, rows }, note }: { alert: SomeRows; note?: string }): VNode {
  return (
    <section class="card">
      <header>
        <strong>{filter}</strong>{' '}
        <span class="muted">
          {counted(count, 'row')}
          {note && ` · ${note}`}
        </span>
      </header>
      <Rows rows={rows} />
    </section>
  );
}
