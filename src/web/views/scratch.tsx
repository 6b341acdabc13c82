import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Scratch as Result } from '../../browse/scratch.js';
import { call } from '../api.js';
import { useAction, useLoad } from '../hooks.js';
import { Console, type Question } from '../parts/console.js';
import { Failure, Select, Warnings } from '../parts/controls.js';
import { Diagram } from '../parts/diagram.js';
import { Editor } from '../parts/editor.js';
import { WorldPicker } from '../parts/worlds.js';

const EXAMPLE = `dimension lang in {en,gr}
dimension season in {summer,winter}
&1 {
  cafe: &2 {
    name: &3 <[lang=en]: &4 "The Harbour", [lang=gr]: &5 "Το Λιμάνι">,
    terrace: &6 <[season=summer]: &7 {seats: &8 40}>,
    phone: &9 "210 555 0100"
  }
}`;
const STORAGE_KEY = 'qss-scratch';
const OPERATIONS: Readonly<Record<string, readonly string[]>> = {
  'Add a value': ['Parent', 'Label or context', 'Value'],
  'Add an object': ['Parent', 'Label or context'],
  'Add an entity': ['Parent', 'Label'],
  'Update a value': ['Object', 'Value'],
  'Add an edge': ['Parent', 'Label or context', 'Child'],
  'Remove an edge': ['Parent', 'Label or context', 'Child'],
};

/** The MOEM operations for the form's values. The root must reach every node, so each creation comes with an edge. */
function operationsFor(
  kind: string,
  [first = '', second = '', third = '']: readonly string[],
  { drawing }: Result,
): unknown[][] {
  const oid = (text: string): string => text.replace(/^&/, '');
  const value = (text: string): unknown =>
    /^(-?\d+(\.\d+)?|true|false|null|".*")$/.test(text) ? JSON.parse(text) : text;
  const fresh = String(drawing.nodes.reduce((most, { id }) => Math.max(most, Number(id) || 0), 0) + 1);
  const edge = (verb: string, child: string): unknown[] => [
    `${verb}${second.startsWith('[') ? 'C' : 'E'}Edge`,
    oid(first),
    second,
    child,
  ];
  if (kind === 'Update a value') return [['updateCNode', oid(first), value(second)]];
  if (kind.endsWith('edge')) return [edge(kind.startsWith('Add') ? 'add' : 'rem', oid(third))];
  return [
    kind === 'Add an entity'
      ? ['createMNode', fresh]
      : ['createCNode', fresh, kind === 'Add a value' ? value(third) : {}],
    edge('add', fresh),
  ];
}

export function Scratch(): VNode {
  const [mssd, setMssd] = useState(localStorage.getItem(STORAGE_KEY) ?? EXAMPLE);
  const [world, setWorld] = useState<string>();
  const [kind, setKind] = useState('Add a value');
  const [question, setQuestion] = useState<Question>({
    lang: 'mql',
    query: 'select [C] as holds, N from db.cafe.name::[C][-] N',
  });
  const { data, error } = useLoad<Result>('/scratch', {}, { mssd, world });
  const action = useAction();
  const change = (text: string): void => {
    setMssd(text);
    localStorage.setItem(STORAGE_KEY, text);
  };
  const startAgain = (): void => {
    setWorld(undefined);
    change(EXAMPLE);
  };
  const apply = (event: Event): void => {
    event.preventDefault();
    const values = new FormData(event.currentTarget as HTMLFormElement).getAll('part') as string[];
    action.run(async () => {
      const before = await call<Result>('POST', '/scratch', { mssd });
      const after = await call<Result>('POST', '/scratch', { mssd, ops: operationsFor(kind, values, before) });
      change(after.mssd);
    });
  };
  return (
    <>
      <div class="bar heading">
        <h1>Scratch graph</h1>
        <button onClick={startAgain}>Start again</button>
      </div>
      <div class="columns">
        <div>
          <Editor label="Mssd-expression" text={mssd} onChange={change} />
          <form class="bar" onSubmit={apply}>
            <Select label="Operation" options={Object.keys(OPERATIONS)} value={kind} onChange={setKind} />
            {OPERATIONS[kind]!.map((part) => (
              <input
                key={kind + part}
                name="part"
                required
                size={part.length + 1}
                aria-label={part}
                placeholder={part}
              />
            ))}
            <button disabled={action.busy}>Apply</button>
          </form>
          <Failure error={error ?? action.error} />
          {!error &&
            data &&
            (data.faults.length ? (
              <Warnings all={data.faults} />
            ) : (
              <p class="good" role="status">
                It is a valid graph.
              </p>
            ))}
          {data?.reduced && (
            <pre class="card" aria-label="Reduction">
              {data.reduced}
            </pre>
          )}
        </div>
        <div>
          {data?.dimensions && (
            <div class="bar">
              <span class="muted">Reduce to</span>
              <WorldPicker dimensions={data.dimensions} world={world} partial onChange={setWorld} />
            </div>
          )}
          {data && <Diagram drawing={data.drawing} />}
        </div>
      </div>
      <h2>Query</h2>
      <Console
        path="/scratch/query"
        more={{ mssd, world: question.lang === 'chorel' ? world : undefined }}
        question={question}
        labels={[...new Set(data?.drawing.edges.map(({ label }) => label).filter((label) => label[0] !== '['))]}
        onChange={setQuestion}
      />
    </>
  );
}
