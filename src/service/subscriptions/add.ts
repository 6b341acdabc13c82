import { rmSync } from 'node:fs';
import { basename, join, relative, resolve } from 'node:path';
import { Draft, escapeVariables, freeName, saveDraft } from '../../config/draft.js';
import { parseSchedule } from '../../config/schedule.js';
import { convertUrlwatch } from '../../config/urlwatch.js';
import { RequestError, WorkError } from '../../oem/errors.js';
import { decode } from '../../sources/decode.js';
import { causeOf } from '../../sources/fetch.js';
import { isFormatName, resolveFormatAlias, unknownFormat } from '../../sources/formats.js';
import type { ReadingName } from '../../sources/readings.js';
import { readFileBody } from '../../sources/versions.js';
import type { StoredHistories } from '../histories/open-history.js';
import type { FetchVersionContext } from '../polling/fetch.js';
import type { Registry } from '../registry/registry.js';
import { type Guess, guessSubscription } from './guess.js';
import { draftOf, NOTIFY, SCHEDULE } from './guess-draft.js';

export interface AddOptions {
  readonly name?: string | undefined;
  readonly schedule?: string | undefined;
  readonly format?: string | undefined;
  readonly extract?: ReadingName | undefined;
  readonly select?: string | undefined;
  readonly remove?: readonly string[] | undefined;
  readonly render?: boolean | undefined;
  readonly headers?: Readonly<Record<string, string>> | undefined;
}

interface AddContext extends FetchVersionContext {
  readonly registry: Registry;
  readonly warn: (message: string) => void;
}

/** Words from a URL or a path, to name its subscription by. */
export function wordsFor(address: string): string {
  if (!URL.canParse(address)) return basename(address).replace(/\.\w+$/, '');
  const { hostname, pathname } = new URL(address);
  const site = /^[\d.]+$|^\[|^localhost$/.test(hostname) ? '' : (hostname.split('.').at(-2) ?? hostname);
  return `${site} ${basename(pathname)
    .replace(/\.\w+$/, '')
    .replace(/^index$/, '')}`;
}

export async function takenNames({ workspace, store }: StoredHistories): Promise<Set<string>> {
  return new Set([...workspace.names(), ...(await store.names())]);
}

async function register({ workspace, registry }: AddContext, name: string, text: string): Promise<string> {
  const file = saveDraft(workspace, name, text);
  if (await registry.publish(file, text)) return file;
  rmSync(join(workspace.dir, file));
  throw new RequestError(`there is a subscription "${name}" already`);
}

/** Looks at a URL or a file, and writes a subscription to it. */
export async function addSubscription(
  context: AddContext,
  address: string,
  { name, schedule, format, extract, select, remove, render, headers }: AddOptions,
): Promise<{ name: string; file: string; text: string; guess: Guess }> {
  const { workspace } = context;
  parseSchedule(schedule ?? SCHEDULE);
  const isUrl = /^[a-z][a-z\d+.-]+:\/\//i.test(address);
  const path = relative(workspace.dir, resolve(address));
  const written = {
    ...(isUrl ? { url: address } : { file: path.startsWith('..') ? resolve(address) : path }),
    format,
    headers,
    render,
    select,
    remove,
  };
  if (format !== undefined && !isFormatName(resolveFormatAlias(format))) throw new RequestError(unknownFormat(format));
  const source = workspace.readSource(written);
  const guess = await guessSubscription(context, source, extract).catch((error: unknown) => {
    const hostLike =
      !isUrl && /^([\w-]+(\.[\w-]+)+|localhost)(:\d+)?(\/|$)/.test(address) && /no such file/.test(causeOf(error));
    throw hostLike
      ? new RequestError(`${causeOf(error)}; a URL starts with https:// or http://`)
      : new WorkError(workspace.redact(causeOf(error)));
  });
  const text = workspace.withVariables(draftOf(guess, written, schedule));
  const chosen = name ?? freeName(wordsFor(address), await takenNames(context));
  return { name: chosen, file: await register(context, chosen, text), text, guess };
}

export interface AddedJob {
  readonly title: string;
  /** The subscription's file, unless the job could not be converted. */
  readonly file: string | undefined;
  /** The job's settings that qss has no equivalent for, in words. */
  readonly lost: readonly string[];
}

/** Writes a subscription for each job of urlwatch's file. It fetches nothing. */
export async function addUrlwatchJobs(context: AddContext, path: string, schedule = SCHEDULE): Promise<AddedJob[]> {
  const { workspace, warn } = context;
  parseSchedule(schedule);
  const body = await readFileBody(path, workspace.limits.size).catch((error: unknown) => {
    throw new RequestError(`cannot read ${path}: ${causeOf(error)}`);
  });
  const { text } = await decode(body, undefined, (warning) => warn(`${path}: ${warning}`));
  const taken = await takenNames(context);
  const add = async ({ title, settings, lost }: ReturnType<typeof convertUrlwatch>[number]): Promise<AddedJob> => {
    if (!settings) return { title, file: undefined, lost };
    const draft = new Draft().comment(`From urlwatch: ${title}`);
    for (const part of lost) draft.comment(`Not carried over: ${part}`);
    draft
      .set({ schedule, ...escapeVariables(settings) })
      .gap()
      .setCommentedOut(NOTIFY);
    const name = freeName(/^\w+:\/\//.test(title) ? wordsFor(title) : title, taken);
    try {
      workspace.readDraft(name, draft.text);
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      return { title, file: undefined, lost: [error.message.replace(/^\S+ |\n[^]*/g, '')] };
    }
    taken.add(name);
    return { title, file: await register(context, name, draft.text), lost };
  };
  const added: AddedJob[] = [];
  for (const job of convertUrlwatch(text.replace(/\r\n?/g, '\n'), path)) added.push(await add(job));
  return added;
}
