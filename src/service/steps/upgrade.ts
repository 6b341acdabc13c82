// An upgrade that corrects how a source is read must not fire the filters by itself. The source's own changes still do,
// as far as the two can be told apart.
import type { Subscription } from '../../config/subscription.js';
import { type IgnoreRule, Mask } from '../../diff/ignore.js';
import type { Doem } from '../../doem/doem.js';
import { isNodeOperation } from '../../oem/change.js';
import { lastLabelOf } from '../../oem/naming.js';
import { isOutdated } from '../../sources/correction.js';
import type { SourceProfile } from '../state.js';
import type { ExtractionChange } from './extraction-change.js';
import type { ParsedDocument } from './parse.js';
import { labelsTo } from './settings-change.js';

export interface Upgrade extends ExtractionChange {
  /** What the two editions read differently, and what records are therefore matched without. */
  readonly differences: readonly IgnoreRule[];
  /** Any record may be read otherwise, so that the removal of many says nothing of the source. */
  readonly isSweeping: boolean;
}

/** What is left of a text or a link without this is the same whether or not its UTF-8 was read as Latin-1. */
const GARBLED: IgnoreRule = { pattern: String.raw`[^\x21-\x7e]+|%[89A-F][0-9A-F]` };

/** Whether the last good poll was read by an earlier edition. */
export function predatesUpgrade({ pin, pins = [] }: SourceProfile = {}): boolean {
  return isOutdated(pin) || pins.some(([, each]) => isOutdated(each));
}

function ofWholePoll(cause: string, advice = ''): Upgrade {
  const warning = `${cause}, so this poll cannot be compared with the last, and no filter fires for it${advice}`;
  return { explains: () => true, warning, differences: [], isSweeping: true };
}

/** Returns undefined unless this is the first poll after an upgrade which has changed how the source is read. */
export function findUpgrade(
  doem: Doem,
  { corrections, isAffectedByNewOrder, parts }: ParsedDocument,
  { poll, source, ignore }: Subscription,
  before: SourceProfile,
): Upgrade | undefined {
  if (isAffectedByNewOrder) return ofWholePoll('the polling query now orders prices and dates in text as such');
  const lastPoll = doem.times.at(-1) ?? Infinity;
  if (parts.some(({ bodies: [{ correctedAt = -Infinity }] }) => correctedAt > lastPoll))
    return ofWholePoll('an upgrade has corrected the subscription that this one reads');
  if (!corrections.size || !predatesUpgrade(before)) return undefined;
  const paths = [...corrections].flatMap((correction) => (correction.startsWith('.') ? [correction.slice(1)] : []));
  const wasGarbled = corrections.has('letters');
  const hasGarbledLabels = wasGarbled && /[^ -~]/.test(JSON.stringify([...doem.vocabulary.all, ignore]));
  // These settings put what was read at other paths, or select by it.
  const isQueried = poll && (wasGarbled || paths.some((path) => poll.query.text.includes(lastLabelOf(path))));
  const isRearranged = isQueried || (source.sources ?? source.shapes ?? source.dimensions) !== undefined;
  const advice = wasGarbled ? '; a setting that spells such letters as they were garbled must be respelled' : '';
  if (corrections.has('document') || hasGarbledLabels || isRearranged)
    return ofWholePoll('this release corrects how the source is read', advice);
  const mask = new Mask(paths);
  const corrected = [...paths, ...(wasGarbled ? ['the letters beyond ASCII'] : [])];
  return {
    explains(op) {
      const node = doem.node(op[1]);
      const labels = node ? labelsTo(node, doem.root) : [];
      return mask.hidesWithin((isNodeOperation(op) ? labels : [...labels, op[2]]).join('.'));
    },
    warning: `this release corrects the reading of ${corrected.join(', ')}, so at this poll no filter fires for a change there${advice}`,
    differences: wasGarbled ? [...paths, GARBLED] : paths,
    isSweeping: wasGarbled,
  };
}
