// What the web app shows of a subscription before it is saved.
import { parse, stringify } from 'yaml';
import { freeName } from '../../config/draft.js';
import type { FileTexts } from '../../config/locations.js';
import { withFirstRows } from '../../notify/message.js';
import { type Fields, isFields } from '../../oem/document.js';
import type { ReadingName } from '../../sources/readings.js';
import type { PollContext } from '../polling/context.js';
import type { FetchVersionContext } from '../polling/fetch.js';
import { poll } from '../polling/poll.js';
import type { PollResult } from '../polling/result.js';
import type { Alert } from '../steps/filter-runner.js';
import { textsFor } from '../threads/protocol.js';
import { takenNames, wordsFor } from './add.js';
import { type Captured, capturedBy } from './captured.js';
import { guessSubscription } from './guess.js';
import { draftOf } from './guess-draft.js';
import type { SubscriptionManager } from './manager.js';

export interface Proposal {
  readonly name: string;
  readonly yaml: string;
  readonly format: string;
  /** `yaml`, parsed. */
  readonly settings: Fields;
  readonly records:
    | {
        readonly path: string;
        readonly count: number;
        readonly key: readonly string[] | undefined;
        readonly first: readonly Fields[];
      }
    | undefined;
  /** For a page or a text: what is watched, how much of the page that is, and the other readings. */
  readonly reading: Captured | undefined;
  readonly warnings: readonly string[];
}

export interface DryRun extends Pick<PollResult, 'status' | 'summary' | 'warnings' | 'errors'> {
  readonly alerts: readonly (Alert & { readonly count: number })[];
}

const SHOWN = 8;

export interface ProposalRequest {
  readonly url: string;
  readonly extract?: ReadingName | undefined;
  readonly select?: string | undefined;
  readonly remove?: string[] | undefined;
}

/** A name for a URL, and the settings that fetch it under the rules for what comes through the API. */
export async function draftFor(
  manager: SubscriptionManager,
  context: FetchVersionContext,
  { url, select, remove }: ProposalRequest,
): Promise<{ name: string; texts: FileTexts }> {
  const name = freeName(wordsFor(url), await takenNames(context));
  const { workspace } = manager.draft(name, stringify({ schedule: 'manual', source: { url, select, remove } }));
  return { name, texts: textsFor(workspace, workspace.subscription(name)) };
}

/** Fetches the source of that draft, and proposes a subscription. */
export async function propose(
  context: FetchVersionContext,
  name: string,
  { extract, ...written }: ProposalRequest,
): Promise<Proposal> {
  const { workspace } = context;
  const guess = await guessSubscription(context, workspace.subscription(name).source, extract);
  const {
    format,
    lists: [records],
    warnings,
  } = guess;
  const yaml = workspace.withVariables(draftOf(guess, written));
  return {
    name,
    yaml,
    format,
    settings: parse(yaml) as Fields,
    records: records && {
      path: records.path,
      count: records.members.length,
      key: records.key,
      first: records.members.slice(0, SHOWN).filter(isFields),
    },
    reading: capturedBy(guess),
    warnings: warnings.map((warning) => workspace.redact(warning)),
  };
}

/** A poll under settings that are not saved. Nothing is stored or sent. */
export async function dryRun(
  manager: SubscriptionManager,
  context: PollContext,
  name: string,
  yaml: string,
): Promise<DryRun> {
  const { workspace } = manager.draft(name, yaml);
  const own = { ...context, workspace, executor: context.executor.withoutCache() };
  const { status, summary, warnings, errors, alerts } = await poll(own, workspace.subscription(name), {
    dryRun: true,
  });
  return {
    status,
    summary,
    warnings,
    errors,
    alerts: alerts.map((alert) => ({ ...withFirstRows(alert, SHOWN), count: alert.rows.length })),
  };
}
