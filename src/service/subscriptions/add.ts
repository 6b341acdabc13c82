import { rmSync } from 'node:fs';
import { basename, join, relative, resolve } from 'node:path';
import { Draft, freeName, literal, saveDraft } from '../../config/draft.js';
import { parseSchedule } from '../../config/schedule.js';
import { convertUrlwatch } from '../../config/urlwatch.js';
import { counted } from '../../notify/text.js';
import { isFields } from '../../oem/document.js';
import { RequestError, WorkError } from '../../oem/errors.js';
import { decode } from '../../sources/decode.js';
import { causeOf } from '../../sources/fetch.js';
import { FORMATS } from '../../sources/formats.js';
import type { SimpleSource } from '../../sources/source.js';
import { readFileBody } from '../../sources/versions.js';
import type { Runtime } from '../runtime.js';
import { type Guess, guessSubscription } from './guess.js';

export interface AddOptions {
  readonly name?: string | undefined;
  readonly schedule?: string | undefined;
  readonly select?: string | undefined;
  readonly render?: boolean | undefined;
  readonly headers?: Readonly<Record<string, string>> | undefined;
}

const SCHEDULE = 'every hour';
const NOTIFY = { notify: [{ email: 'me@example.com' }, { webhook: 'https://example.com/hook' }] };

function describeGuess({ format, source, records }: Guess): string {
  const { title } = FORMATS[format];
  if (!records) return format === 'html' && !source.select ? 'a page, all of whose text is watched' : title;
  const key = records.key ? `, known by ${records.key.join(' and ')}` : '';
  return `${title} with ${counted(records.members.length, 'record')} under "${records.path}"${key}`;
}

/** `written` is the source as the user gave it, its variables not expanded. */
export function draftOf(guess: Guess, written: SimpleSource, schedule = SCHEDULE): string {
  const { format, source, records, noise, pages, feed } = guess;
  const draft = new Draft().comment(`The source is ${describeGuess(guess)}.`).set({ schedule });
  draft.set({ source: { ...written, ...literal({ format, select: source.select, fields: source.fields }) } });
  if (pages)
    draft
      .comment('This is the first of several pages. To read them all at each poll:', '  ')
      .offer({ pages: literal(pages) }, '  ');
  if (feed) draft.comment(`The site also has a feed, which may be steadier than its page: ${feed}`, '  ');
  const fields = [
    ...new Set(records?.members.slice(0, 50).flatMap((member) => (isFields(member) ? Object.keys(member) : []))),
  ];
  if (records?.key && format !== 'feed')
    draft
      .comment('What tells one record from another, however they are ordered.')
      .set({ keys: { [records.path]: literal(records.key.length > 1 ? records.key : records.key[0]) } });
  if (noise.length) draft.comment('These changed between two fetches in a row.').set({ ignore: literal(noise) });
  draft.comment('The first poll, at which everything is new, sends nothing.').set({ quietFirst: true }).gap();
  if (fields.length)
    draft.comment(`The fields are ${fields.slice(0, 20).join(', ')}${fields.length > 20 ? ', ...' : ''}.`);
  draft.comment('"on" is added, removed, changed or any; "fields" and "where" narrow a filter down.');
  // Records leave a feed, or the first of several pages, just by growing old.
  const events =
    format === 'feed' ? ['added'] : !records ? ['any'] : pages ? ['added', 'changed'] : ['added', 'removed', 'changed'];
  const named = records && !records.key && records.path !== 'item' ? literal(records.path) : undefined;
  // A summary is HTML, which an alert would show as it is written.
  const shown = format === 'feed' ? ['title', 'link'].filter((field) => fields.includes(field)) : [];
  // A key such as 4711 tells a reader nothing.
  const title = fields.find((field) => /^(name|title)$/i.test(field));
  const show = title && !records?.key?.includes(title) ? literal(title) : undefined;
  draft
    .set({
      filters: events.map((on) => ({
        on,
        records: named,
        fields: shown.length ? shown : undefined,
        show: on === 'changed' ? show : undefined,
      })),
    })
    .gap();
  return draft.comment('With no destination, alerts are only printed.').offer(NOTIFY).text;
}

export function wordsFor(place: string): string {
  if (!URL.canParse(place)) return basename(place).replace(/\.\w+$/, '');
  const { hostname, pathname } = new URL(place);
  const site = /^[\d.]+$|^\[|^localhost$/.test(hostname) ? '' : (hostname.split('.').at(-2) ?? hostname);
  return `${site} ${basename(pathname)
    .replace(/\.\w+$/, '')
    .replace(/^index$/, '')}`;
}

async function takenNames({ workspace, store }: Runtime): Promise<Set<string>> {
  return new Set([...workspace.names(), ...(await store.names())]);
}

async function register({ workspace, registry }: Runtime, name: string, text: string): Promise<string> {
  const file = saveDraft(workspace, name, text);
  if (await registry.publish(file, text)) return file;
  rmSync(join(workspace.dir, file));
  throw new RequestError(`there is a subscription "${name}" already`);
}

/** Looks at a URL or a file, and writes a subscription to it. */
export async function addSubscription(
  runtime: Runtime,
  place: string,
  { name, schedule, select, render, headers }: AddOptions,
): Promise<{ name: string; file: string; text: string; guess: Guess }> {
  const { workspace } = runtime;
  parseSchedule(schedule ?? SCHEDULE);
  const isUrl = /^[a-z][a-z\d+.-]+:\/\//i.test(place);
  const path = relative(workspace.dir, resolve(place));
  const written = {
    ...(isUrl ? { url: place } : { file: path.startsWith('..') ? resolve(place) : path }),
    headers,
    render,
    select,
  };
  const source = workspace.readSource(written);
  const guess = await guessSubscription(runtime, source).catch((error: unknown) => {
    const hostLike =
      !isUrl && /^([\w-]+(\.[\w-]+)+|localhost)(:\d+)?(\/|$)/.test(place) && /no such file/.test(causeOf(error));
    throw hostLike
      ? new RequestError(`${causeOf(error)}; a URL starts with https:// or http://`)
      : new WorkError(workspace.redact(causeOf(error)));
  });
  const text = workspace.withVariables(draftOf(guess, written, schedule));
  const chosen = name ?? freeName(wordsFor(place), await takenNames(runtime));
  return { name: chosen, file: await register(runtime, chosen, text), text, guess };
}

export interface AddedJob {
  readonly title: string;
  /** Nothing if it could not be converted. */
  readonly file: string | undefined;
  readonly lost: readonly string[];
}

/** Writes a subscription for each job of urlwatch's file. It fetches nothing. */
export async function addUrlwatchJobs(runtime: Runtime, path: string, schedule = SCHEDULE): Promise<AddedJob[]> {
  const { workspace, warn } = runtime;
  parseSchedule(schedule);
  const body = await readFileBody(path, workspace.limits.size).catch((error: unknown) => {
    throw new RequestError(`cannot read ${path}: ${causeOf(error)}`);
  });
  const { text } = await decode(body, undefined, (warning) => warn(`${path}: ${warning}`));
  const taken = await takenNames(runtime);
  const add = async ({ title, settings, lost }: ReturnType<typeof convertUrlwatch>[number]): Promise<AddedJob> => {
    if (!settings) return { title, file: undefined, lost };
    const draft = new Draft().comment(`From urlwatch: ${title}`);
    for (const part of lost) draft.comment(`Not carried over: ${part}`);
    draft
      .set({ schedule, ...literal(settings) })
      .gap()
      .offer(NOTIFY);
    const name = freeName(/^\w+:\/\//.test(title) ? wordsFor(title) : title, taken);
    try {
      workspace.readDraft(name, draft.text);
    } catch (error) {
      if (!(error instanceof RequestError)) throw error;
      return { title, file: undefined, lost: [error.message.split('\n')[0]!.replace(/^\S+ /, '')] };
    }
    taken.add(name);
    return { title, file: await register(runtime, name, draft.text), lost };
  };
  const added: AddedJob[] = [];
  for (const job of convertUrlwatch(text.replace(/\r\n?/g, '\n'), path)) added.push(await add(job));
  return added;
}
