import { autocompletion, type CompletionSource } from '@codemirror/autocomplete';
import { defaultKeymap, history, historyKeymap } from '@codemirror/commands';
import { HighlightStyle, StreamLanguage, syntaxHighlighting } from '@codemirror/language';
import { setDiagnostics } from '@codemirror/lint';
import { EditorView, keymap } from '@codemirror/view';
import { tags } from '@lezer/highlight';
import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { ApiError } from '../api.js';

const KEYWORDS =
  'select distinct from where and or not in exists like grep group order by having desc limit offset as union intersect except within context holding db'.split(
    ' ',
  );
const ANNOTATIONS = 'cre upd add rem at to'.split(' ');
const TOKENS: readonly (readonly [RegExp, string | null])[] = [
  [/^--.*/, 'comment'],
  [/^("(\\.|[^"\\])*"?|'[^']*'?)/, 'string'],
  [/^(t\[-?\d+\]|\d[\w.:-]*|(start|now|true|false|null)\b)/, 'number'],
  [/^\.[\p{L}\p{N}_@&-]+/u, null],
  [
    new RegExp(
      `^(${[...KEYWORDS, ...ANNOTATIONS, 'dimension', 'ts', 'evo-\\w+', 'contains', 'covers', 'meets', 'equals'].join('|')})(?![\\w-])`,
      'i',
    ),
    'keyword',
  ],
  [/^(\p{Lu}\w*|&\w+)/u, 'variableName'],
  [/^([\p{L}\p{N}_-]+|[^])/u, null],
];

const language = StreamLanguage.define({
  token: (stream) => TOKENS.find(([pattern]) => stream.match(pattern))?.[1] ?? null,
});
const colours = HighlightStyle.define([
  { tag: tags.keyword, class: 'keyword' },
  { tag: tags.string, class: 'text' },
  { tag: tags.number, class: 'figure' },
  { tag: tags.variableName, class: 'variable' },
  { tag: tags.comment, class: 'muted' },
]);

interface EditorProps {
  readonly label: string;
  readonly text: string;
  readonly labels?: readonly string[] | undefined;
  readonly error?: ApiError | undefined;
  readonly onChange: (text: string) => void;
  readonly onRun?: () => void;
}

export function Editor(props: EditorProps): VNode {
  const { label, text, error } = props;
  const parent = useRef<HTMLDivElement>(null);
  const view = useRef<EditorView | undefined>(undefined);
  const mountedView = (): EditorView => {
    if (!view.current) throw new Error('the editor is used before it is mounted');
    return view.current;
  };
  const latest = useRef(props);
  latest.current = props;
  /**
   * The texts that were passed to `onChange`. Each comes back as the `text` prop, perhaps after more has been typed,
   * and must not then overwrite the editor's content.
   */
  const reported = useRef(new Set<string>());
  useEffect(() => {
    const complete: CompletionSource = (context) => {
      const word = context.matchBefore(/[\p{L}\p{N}_@-]*/u);
      if (!word) return null;
      const afterStep = /[./>]/.test(context.state.sliceDoc(word.from - 1, word.from));
      if (!word.text && !afterStep && !context.explicit) return null;
      const labels = (latest.current.labels ?? []).map((each) => ({
        label: each,
        apply: /^[\p{L}_@][\p{L}\p{N}_@-]*$/u.test(each) ? each : JSON.stringify(each),
      }));
      // A capital starts a variable.
      return !afterStep && /^\p{Lu}/u.test(word.text)
        ? null
        : { from: word.from, options: afterStep ? labels : [...KEYWORDS.map((each) => ({ label: each })), ...labels] };
    };
    const runQuery = (): boolean => {
      latest.current.onRun?.();
      return true;
    };
    view.current = new EditorView({
      doc: latest.current.text,
      parent: parent.current!,
      extensions: [
        keymap.of([{ key: 'Mod-Enter', run: runQuery }, ...defaultKeymap, ...historyKeymap]),
        history(),
        language,
        syntaxHighlighting(colours),
        latest.current.labels ? autocompletion({ override: [complete], icons: false }) : [],
        EditorView.lineWrapping,
        EditorView.contentAttributes.of({ 'aria-label': label }),
        EditorView.updateListener.of(({ docChanged, state, transactions }) => {
          if (!docChanged || transactions.some((each) => each.isUserEvent('given'))) return;
          reported.current.add(state.doc.toString());
          latest.current.onChange(state.doc.toString());
        }),
      ],
    });
    return () => mountedView().destroy();
  }, []);
  useEffect(() => {
    const { doc } = mountedView().state;
    if (doc.toString() === text) reported.current.clear();
    else if (!reported.current.has(text))
      mountedView().dispatch({ changes: { from: 0, to: doc.length, insert: text }, userEvent: 'given' });
  }, [text]);
  useEffect(() => {
    const { state } = mountedView();
    const from = Math.max(0, Math.min(error?.offset ?? 0, state.doc.length - 1));
    const to = Math.min(state.doc.length, from + (/^\w+/.exec(state.sliceDoc(from))?.[0].length ?? 1));
    mountedView().dispatch(
      setDiagnostics(state, error?.reason ? [{ from, to, severity: 'error', message: error.reason }] : []),
    );
  }, [error]);
  return <div class="editor" ref={parent} />;
}
