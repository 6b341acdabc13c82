// What `qss tune` proposes, in the form that people and the API get it.
import type { Amendment } from '../../config/amend.js';
import type { Subscription } from '../../config/subscription.js';
import { fieldOf, type KeyField } from '../../diff/key.js';
import type { NoiseKind } from '../../noise/candidate.js';
import { describeFinding, type Finding } from '../../noise/findings.js';
import { RequestError } from '../../oem/errors.js';
import { clip } from '../../oem/text.js';
import { type Clock, formatTime } from '../../oem/time.js';
import { describeKeyFields, keyAmendment, type KeyChoice } from './key-proposals.js';
import type { Alerted } from './trial.js';

export interface ProposalExample {
  readonly at?: string | number;
  /** Where the value is, such as `shelter[4711].objectid`. */
  readonly path: string;
  readonly old?: string;
  readonly new?: string;
}

export interface TuningProposal {
  /** It stays the same for as long as the same setting is proposed. */
  readonly id: string;
  readonly kind: NoiseKind | 'key';
  readonly reason: string;
  /** What is added to the subscription. */
  readonly setting: Amendment;
  readonly example: ProposalExample;
  /** How many more alerts and rows there would have been with all the other proposals, and without this one. */
  readonly saves: Alerted;
}

export interface Tuning {
  /** The polls that the figures are for: all but the first or, of a long history, the latest. */
  readonly polls: number;
  readonly isWholeHistory: boolean;
  /** What today's settings would have sent, and what they would with all the proposals. */
  readonly today: Alerted;
  readonly tuned: Alerted;
  readonly proposals: readonly TuningProposal[];
  readonly notes: readonly string[];
}

/** A proposal that has not been tried on the history yet. */
export type ProposalDraft = Omit<TuningProposal, 'id' | 'saves'>;

const LONGEST_EXAMPLE = 100;

export function ignoreProposal(finding: Finding, clock: Clock): ProposalDraft {
  const { edit, old, new: next } = finding.example;
  return {
    kind: finding.kind,
    reason: `Ignore ${describeFinding(finding)}`,
    setting: { ignore: finding.rule },
    example: {
      at: formatTime(edit.at, clock),
      path: edit.describe(),
      old: clip(old, LONGEST_EXAMPLE),
      new: clip(next, LONGEST_EXAMPLE),
    },
  };
}

export function keyProposal(
  subscription: Subscription,
  choice: KeyChoice,
  key: readonly KeyField[] | undefined,
): ProposalDraft {
  const { path, declared, isBroken, evidence } = choice;
  const fault =
    declared &&
    `${describeKeyFields(declared)} ${isBroken ? 'changes while they stay the same' : 'does not tell them apart'}`;
  const remedy = key ? `Know the records of ${path} by ${describeKeyFields(key)}` : `Let qss infer the key of ${path}`;
  const { record, old, new: next } = evidence.example(key, isBroken ? declared : undefined);
  const where = record === undefined ? path : `${path}[${clip(record, LONGEST_EXAMPLE)}]`;
  return {
    kind: 'key',
    reason: `${remedy}, since ${fault ?? 'their likeness alone mistakes some for others'}`,
    setting: keyAmendment(subscription, choice, key),
    example:
      isBroken && declared
        ? {
            path: `${where}.${declared.map(fieldOf).join('+')}`,
            old: clip(old ?? '', LONGEST_EXAMPLE),
            new: clip(next ?? '', LONGEST_EXAMPLE),
          }
        : { path: where },
  };
}

/** The settings of some proposals, each with its reason as a comment. */
export function amendmentsOf(proposals: readonly TuningProposal[]): Amendment[] {
  return proposals.map(({ setting, reason }) => ({ ...setting, comment: `${reason}.` }));
}

/** The proposals with these ids, or all. `fail` makes the error for an id that none has. */
export function chosenFrom(
  { proposals }: Tuning,
  ids: readonly string[] | undefined,
  fail = (message: string): Error => new RequestError(message),
): readonly TuningProposal[] {
  const all = proposals.map(({ id }) => id);
  const unknown = ids?.find((id) => !all.includes(id));
  if (unknown !== undefined)
    throw fail(
      `"${unknown}" is no proposal, or no longer; there ${all.length > 1 ? 'are' : 'is'} ${all.join(', ') || 'none'}`,
    );
  return proposals.filter(({ id }) => ids?.includes(id) ?? true);
}
