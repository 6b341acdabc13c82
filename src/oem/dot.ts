import { type OemNode, reachable } from './graph.js';
import { formatJson } from './json.js';
import { C } from './value.js';

const LONGEST_LABEL = 60;

function quote(text: string): string {
  const characters = [...text.replace(/\p{Cc}/gu, ' ')];
  const shown =
    characters.length > LONGEST_LABEL ? `${characters.slice(0, LONGEST_LABEL).join('')}…` : characters.join('');
  return `"${shown.replace(/["\\]/g, '\\$&').replaceAll('&', '&amp;')}"`;
}

function attributesOf({ id, value, shape }: OemNode): string {
  if (value !== C) return `shape=plaintext, label=${quote(formatJson(value))}`;
  return `${shape === 'facets' ? 'shape=box, ' : ''}label=${quote(String(id))}`;
}

/** The graph for Graphviz. */
export function formatDot(root: OemNode): string {
  const names = new Map([...reachable(root)].map((node, i) => [node, `n${i}`]));
  const lines = [...names].flatMap(([node, name]) => [
    `${name} [${attributesOf(node)}];`,
    ...node.arcs.map(
      ({ label, child }) =>
        `${name} -> ${names.get(child)} [${node.shape === 'facets' ? 'penwidth=2, ' : ''}label=${quote(label)}];`,
    ),
  ]);
  return ['digraph {', ...['rankdir=LR;', ...lines].map((line) => `  ${line}`), '}'].join('\n');
}
