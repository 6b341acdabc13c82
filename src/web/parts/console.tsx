import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { counted } from '../../oem/text.js';
import type { Answer } from '../../browse/tasks.js';
import { call } from '../api.js';
import { useAction } from '../hooks.js';
import { Choice, Failure, Warnings } from './controls.js';
import { Editor } from './editor.js';
import { Rows } from './rows.js';

export const LANGUAGE_TITLES = { chorel: 'Chorel', mql: 'MQL', evopath: 'Evo-path' };

export interface Question {
  readonly lang: string;
  readonly query: string;
}

interface ConsoleProps {
  readonly path: string;
  /** Further fields for the request's body. */
  readonly more: object;
  readonly question: Question;
  /** Example queries, by their titles. */
  readonly examples?: Readonly<Record<string, Question>>;
  readonly labels: readonly string[];
  readonly onChange: (question: Question) => void;
  readonly children?: ComponentChildren;
}

export function Console({ path, more, question, examples, labels, onChange, children }: ConsoleProps): VNode {
  const [answer, setAnswer] = useState<Answer & { warnings: string[] }>();
  const { busy, error, run } = useAction();
  const ask = (explain = false, asked = question): void =>
    run(async () => {
      setAnswer(undefined);
      setAnswer(await call('POST', path, { ...more, ...asked, explain, limit: 500 }));
    });
  const tryExample = (example: Question): void => {
    onChange(example);
    ask(false, example);
  };
  const { rows = [], total = 0, plan, warnings } = answer ?? {};
  return (
    <>
      {examples && (
        <div class="bar examples">
          <span class="muted">Try</span>
          {Object.entries(examples).map(([title, example]) => (
            <button disabled={busy} onClick={() => tryExample(example)}>
              {title}
            </button>
          ))}
        </div>
      )}
      <Editor
        label="Query"
        text={question.query}
        labels={labels}
        error={error}
        onChange={(query) => onChange({ ...question, query })}
        onRun={() => ask()}
      />
      <div class="bar">
        <button class="primary" disabled={busy || !question.query.trim()} onClick={() => ask()} title="Ctrl+Enter">
          {busy ? 'Running…' : 'Run'}
        </button>
        <button disabled={busy || !question.query.trim()} onClick={() => ask(true)}>
          Explain
        </button>
        <Choice
          label="Language"
          options={LANGUAGE_TITLES}
          value={question.lang}
          onChange={(lang) => onChange({ ...question, lang })}
        />
        {children}
      </div>
      <Failure error={error} />
      <Warnings all={warnings} />
      {plan && <pre class="card">{plan.join('\n')}</pre>}
      {answer && !plan && (
        <section class="card">
          <header class="muted" aria-live="polite">
            {counted(total, 'row')}
            {total > rows.length && `, of which the first ${rows.length}`}
          </header>
          {rows.length > 0 && <Rows rows={rows} />}
        </section>
      )}
    </>
  );
}
