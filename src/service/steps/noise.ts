// Tells people of likely noise where they meet it: under an alert, and after a command that has read the history.
import type { Filter } from '../../config/filter.js';
import { historyOwnerOf, type Subscription } from '../../config/subscription.js';
import { Mask } from '../../diff/ignore.js';
import { summarize } from '../../doem/changes.js';
import type { Annotated, Doem } from '../../doem/doem.js';
import { describeFinding, type Finding, findNoise, hidesWholeValue } from '../../noise/findings.js';
import { TEXT } from '../../oem/graph.js';
import { counted, escapePattern } from '../../oem/text.js';

/** How many of the latest polls with changes a hint rests on, and how many changes of theirs at most. */
export const HINTED_POLLS = 50;
const MOST_CHANGES = 50_000;
const MOST_NAMED = 3;

const sizeOf = ({ upd, add, rem }: Annotated): number => upd.length + add.length + rem.length;

/** Whether a filter names a field. Whoever wrote that wants to hear of it, so it is no noise to them. */
export function isAskedFor({ rule, path }: Finding, filters: readonly Filter[]): boolean {
  if (!hidesWholeValue({ rule, path })) return false;
  const label = escapePattern(path.split('.').findLast((step) => step !== TEXT) ?? path);
  const named = new RegExp(String.raw`(?<![\p{L}\d_-])${label}(?![\p{L}\d_-])`, 'u');
  return filters.some(({ asked }) => named.test(asked));
}

/** The latest polls that changed something, without the one that started the history. */
export function latestChanges(doem: Doem, polls: number, changes: number): Annotated[] {
  const latest: Annotated[] = [];
  let room = changes;
  for (const poll of doem.annotated.slice(-polls).reverse()) {
    if (room < 0 || (poll === doem.annotated[0] && !doem.root.layoutAt(poll.at - 1).arcs.length)) break;
    room -= sizeOf(poll);
    latest.unshift(poll);
  }
  return latest;
}

function listed(findings: readonly Finding[]): string {
  const named = findings.slice(0, MOST_NAMED).map(describeFinding);
  return [...named, ...(findings.length > MOST_NAMED ? [`${findings.length - MOST_NAMED} more`] : [])].join(', ');
}

/** What `onlyNoiseIn` found for a history's latest poll, since every follower of a history asks about the same poll. */
const onlyNoise = new WeakMap<Doem, { readonly poll: Annotated; readonly findings: readonly Finding[] }>();

/** The likely noise that is all that a poll changed. It is empty if the poll changed anything else. */
function onlyNoiseIn(doem: Doem, poll: Annotated): readonly Finding[] {
  // Most polls are cleared at once, since a record has come or gone.
  const { added, removed } = summarize(poll);
  if (added !== removed) return [];
  const { findings, noisyPolls } = findNoise(doem, [poll], new Mask([]));
  return noisyPolls ? findings : [];
}

/** The line for the alerts of a poll that changed nothing but likely noise. Returns undefined for any other poll. */
export function noiseNote(subscription: Subscription, doem: Doem): string | undefined {
  const [poll] = latestChanges(doem, 1, 0);
  if (!poll || poll.at !== doem.times.at(-1) || doem.dimensions || sizeOf(poll) > MOST_CHANGES) return undefined;
  const known = onlyNoise.get(doem);
  const findings = known?.poll === poll ? known.findings : onlyNoiseIn(doem, poll);
  onlyNoise.set(doem, { poll, findings });
  if (!findings.length || findings.some((finding) => isAskedFor(finding, subscription.filters))) return undefined;
  const { name } = historyOwnerOf(subscription);
  return `This is likely noise: nothing changed but ${listed(findings)}. "qss tune ${name}" shows how to leave that out.`;
}

/** What the latest polls show of noise that today's settings let through. */
export function noiseHints(subscription: Subscription, doem: Doem): string[] {
  if (doem.dimensions) return [];
  const polls = latestChanges(doem, HINTED_POLLS, MOST_CHANGES);
  const report = findNoise(doem, polls, new Mask(subscription.ignore));
  const findings = report.findings.filter((finding) => !isAskedFor(finding, subscription.filters));
  if (!findings.length) return [];
  const { noisyPolls, changedPolls } = report;
  const alone = noisyPolls
    ? `; ${noisyPolls} of the last ${counted(changedPolls, 'poll')} with changes had nothing else`
    : '';
  const { name } = historyOwnerOf(subscription);
  return [`likely noise: ${listed(findings)}${alone}. "qss tune ${name}" shows how to leave that out`];
}
