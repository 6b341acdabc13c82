import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { ApiError } from '../api.js';
import { dateTime, relative } from '../words.js';

export function Failure({ error }: { error: ApiError | undefined }): VNode | null {
  return error ? (
    <p class="notice bad" role="alert">
      {error.message}
    </p>
  ) : null;
}

export function Warnings({ all = [] }: { all: readonly string[] | undefined }): VNode {
  return (
    <>
      {all.map((warning) => (
        <p class="notice warn">{warning}</p>
      ))}
    </>
  );
}

export function Empty({ title, children }: { title: string; children?: ComponentChildren }): VNode {
  return (
    <div class="empty">
      <h2>{title}</h2>
      {children}
    </div>
  );
}

export const Loading = (): VNode => (
  <p class="empty muted" role="status">
    Loading…
  </p>
);

const TONES: Readonly<Record<string, string>> = {
  ok: 'good',
  sent: 'good',
  added: 'good',
  returned: 'good',
  failing: 'bad',
  invalid: 'bad',
  damaged: 'bad',
  undelivered: 'bad',
  removed: 'bad',
  waiting: 'warn',
  updated: 'warn',
};
const WORDS: Readonly<Record<string, string>> = {
  disabled: 'paused',
  orphaned: 'history only',
  digest: 'in next digest',
};

export function Badge({ state }: { state: string }): VNode {
  return <span class={`badge ${TONES[state] ?? ''}`}>{WORDS[state] ?? state}</span>;
}

export function When({ at }: { at: string | null | undefined }): VNode {
  const [, tick] = useState(0);
  useEffect(() => {
    const timer = setInterval(
      () => tick(Date.now()),
      at && Math.abs(Date.parse(at) - Date.now()) < 120_000 ? 1000 : 30_000,
    );
    return () => clearInterval(timer);
  }, [at]);
  return at ? (
    <time dateTime={at} title={dateTime(at)}>
      {relative(at)}
    </time>
  ) : (
    <span class="muted">–</span>
  );
}

interface ChoiceProps<T extends string> {
  readonly label: string;
  readonly options: Readonly<Record<T, string>>;
  readonly value: string;
  readonly onChange: (value: T) => void;
}

export function Choice<T extends string>({ label, options, value, onChange }: ChoiceProps<T>): VNode {
  return (
    <div class="choice" role="group" aria-label={label}>
      {(Object.keys(options) as T[]).map((option) => (
        <button type="button" aria-pressed={option === value} onClick={() => onChange(option)}>
          {options[option]}
        </button>
      ))}
    </div>
  );
}

export function Select({
  label,
  options,
  value,
  onChange,
}: {
  label: string;
  options: readonly string[];
  value: string;
  onChange: (value: string) => void;
}): VNode {
  return (
    <label class="inline">
      {label}
      <select value={value} onChange={(event) => onChange(event.currentTarget.value)}>
        {options.map((option) => (
          <option>{option}</option>
        ))}
      </select>
    </label>
  );
}

export function Pager({
  offset,
  limit,
  total,
  onChange,
}: {
  offset: number;
  limit: number;
  total: number;
  onChange: (offset: number) => void;
}): VNode | null {
  if (total <= limit && !offset) return null;
  return (
    <div class="bar pager">
      <span class="muted">
        {Math.min(offset + 1, total).toLocaleString('en')}–{Math.min(offset + limit, total).toLocaleString('en')} of{' '}
        {total.toLocaleString('en')}
      </span>
      <button disabled={!offset} onClick={() => onChange(Math.max(0, offset - limit))}>
        Previous
      </button>
      <button disabled={offset + limit >= total} onClick={() => onChange(offset + limit)}>
        Next
      </button>
    </div>
  );
}
