import { type EdgeLabel, graphlib, type GraphLabel, layout, type NodeLabel } from '@dagrejs/dagre';
import type { VNode } from 'preact';
import { useMemo } from 'preact/hooks';
import { clip } from '../../oem/text.js';
import type { Drawing } from '../../browse/drawing.js';

const LETTER = 6.7;
const LINE = 14;
/** A wide drawing shrinks to this fraction of its size, and then scrolls. */
const SMALLEST = 0.8;

type LayoutGraph = graphlib.Graph<GraphLabel, NodeLabel, EdgeLabel>;

const titleOf = ({ id, value, more }: Drawing['nodes'][number]): string =>
  value ?? `&${String(id).replace(/_\d{9,}$/, '′')}${more ? `  +${more}` : ''}`;
/** An edge's label with its times cut to the minute, which is as much as a drawing has room for. */
const labelOf = (label: string): string => clip(label.replace(/T(\d\d:\d\d):[\d.]+Z/g, ' $1'), 70);
const sizeOf = (lines: readonly string[], padding: number): { width: number; height: number } => ({
  width: Math.max(...lines.map((line) => line.length)) * LETTER + 2 * padding,
  height: lines.length * LINE + padding,
});

function laidOut({ nodes, edges }: Drawing): LayoutGraph {
  const graph: LayoutGraph = new graphlib.Graph({ multigraph: true });
  graph.setGraph({ rankdir: 'LR', nodesep: 8, ranksep: 36, edgesep: 6, marginx: 16, marginy: 16 });
  for (const node of nodes) graph.setNode(String(node.id), sizeOf([titleOf(node), ...node.notes], 10));
  for (const [i, { from, to, label, notes }] of edges.entries())
    graph.setEdge(String(from), String(to), { ...sizeOf([labelOf(label), ...notes], 2), labelpos: 'c' }, String(i));
  layout(graph);
  return graph;
}

function Lines({
  x = 0,
  y = 0,
  lines,
}: {
  x?: number | undefined;
  y?: number | undefined;
  lines: readonly string[];
}): VNode {
  return (
    <>
      {lines.map((line, i) => (
        <text x={x} y={y + (i - (lines.length - 1) / 2) * LINE} class={i ? `note ${line.slice(0, 3)}` : ''}>
          {line}
        </text>
      ))}
    </>
  );
}

export function Diagram({ drawing, onOpen }: { drawing: Drawing; onOpen?: (id: string) => void }): VNode {
  const graph = useMemo(() => laidOut(drawing), [drawing]);
  const { width = 0, height = 0 } = drawing.nodes.length ? graph.graph() : {};
  const entities = new Set(drawing.nodes.flatMap(({ id, kind }) => (kind === 'entity' ? [id] : [])));
  return (
    <div class="card scroll diagram" tabIndex={0}>
      <svg
        width={width}
        height={height}
        viewBox={`0 0 ${width} ${height}`}
        style={{ minWidth: width * SMALLEST }}
        role="group"
        aria-label="Graph"
      >
        <marker
          id="arrow"
          viewBox="0 0 8 8"
          refX="8"
          refY="4"
          markerWidth="7"
          markerHeight="7"
          markerUnits="userSpaceOnUse"
          orient="auto"
        >
          <path d="M0 0L8 4L0 8z" />
        </marker>
        {drawing.edges.map(({ from, to, removed }, i) => {
          const { points = [] } = graph.edge(String(from), String(to), String(i));
          const curve = points.map((point, n) => {
            const before = points[n - 1];
            return before
              ? `C${(before.x + point.x) / 2} ${before.y} ${(before.x + point.x) / 2} ${point.y} ${point.x} ${point.y}`
              : `M${point.x} ${point.y}`;
          });
          return (
            <g class={`edge${removed ? ' removed' : ''}${entities.has(from) ? ' context' : ''}`}>
              <path d={curve.join('')} marker-end="url(#arrow)" />
            </g>
          );
        })}
        {/* The labels are drawn after all the lines, so that no line crosses a label. */}
        {drawing.edges.map(({ from, to, label, notes }, i) => {
          const { x = 0, y = 0, width: w = 0, height: h = 0 } = graph.edge(String(from), String(to), String(i));
          return (
            <g class="edge">
              <rect x={x - w / 2} y={y - h / 2} width={w} height={h} />
              <Lines x={x} y={y} lines={[labelOf(label), ...notes]} />
            </g>
          );
        })}
        {drawing.nodes.map((node) => {
          const { x = 0, y = 0, width: w, height: h } = graph.node(String(node.id));
          const open = node.kind === 'atomic' ? undefined : onOpen && (() => onOpen(String(node.id)));
          return (
            <g
              class={`node ${node.kind}`}
              {...(open && {
                role: 'button',
                tabindex: 0,
                onClick: open,
                onKeyDown: ({ key }: KeyboardEvent) => key === 'Enter' && open(),
              })}
            >
              <rect
                x={x - w / 2}
                y={y - h / 2}
                width={w}
                height={h}
                rx={node.kind === 'complex' ? 12 : node.kind === 'entity' ? 0 : 4}
              />
              <Lines x={x} y={y} lines={[titleOf(node), ...node.notes]} />
            </g>
          );
        })}
      </svg>
    </div>
  );
}
