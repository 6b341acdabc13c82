// What `qss add` says of how it reads a page.
import { aligned } from '../notify/table.js';
import { clip, counted, oneLine, percent } from '../oem/text.js';
import type { Captured } from '../service/subscriptions/captured.js';
import { describeRows } from './report.js';
import { paint, screenWidth } from './terminal.js';

const WIDEST = 120;

function valueLines({ blocks, rows = [] }: Captured): string[] {
  if (!blocks) return rows.length ? [describeRows({ filter: '', rows })] : [];
  const line = (text: string): string => `  ${clip(oneLine(text), Math.min(screenWidth(), WIDEST) - 2)}`;
  const gap = blocks.omitted ? [paint('dim', `  … ${counted(blocks.omitted, 'more block')} …`)] : [];
  return [...blocks.first.map(line), ...gap, ...blocks.last.map(line)];
}

export function describeCaptured(captured: Captured): string {
  const { summary, share, others } = captured;
  const alternatives = aligned(
    others.map((other) => [`  --extract ${other.name}`, percent(other.share), oneLine(other.summary)]),
  );
  return [
    `It watches ${oneLine(summary)} (${percent(share)} of the text):`,
    '',
    ...valueLines(captured),
    ...(others.length ? ['', 'The other readings, and their shares of the text:', '', ...alternatives] : []),
  ].join('\n');
}
