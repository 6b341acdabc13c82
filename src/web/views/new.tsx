import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { DryRun, Proposal } from '../../service/subscriptions/preview.js';
import { call } from '../api.js';
import { useAction, useLoad } from '../hooks.js';
import { Failure, Select, Warnings } from '../parts/controls.js';
import { Rows } from '../parts/rows.js';
import type { Listing } from './overview.js';
import { CapturedValues, OtherReadings, ReadingTitle } from './reading.js';
import { Trial } from './trial.js';

const EVENTS = {
  added: 'A record is added',
  removed: 'A record is removed',
  changed: 'A field changes',
  any: 'Anything changes',
};
const TEXT_EVENTS = {
  added: 'Text is added',
  removed: 'Text is removed',
  changed: 'Text is edited',
  any: 'Anything changes',
};
const PRODUCT_EVENTS = { price: 'The price changes', stock: 'It sells out or comes back' };
const SCHEDULES = ['every minute', 'every 10 minutes', 'every hour', 'every 6 hours', 'every day at 8am'];
const NOWHERE = 'only this page';
const INFERRED = '(inferred)';
const ANY_FIELD = '(any)';

interface Choices {
  readonly name: string;
  readonly schedule: string;
  readonly key: string;
  readonly events: readonly string[];
  readonly field: string;
  readonly where: string;
  /** `NOWHERE`, the name of a channel in config/qss.yaml, or a kind of channel. */
  readonly kind: string;
}

const POST_EVENTS = { new: 'A post is new', changed: 'A post is edited' };

interface FilterDraft {
  readonly name?: string;
  readonly on: string;
  readonly fields?: readonly string[];
  readonly show?: string;
  readonly where?: string;
}

/** What can be ticked under "Tell me when", by the name of its filter. */
function eventsFor({ reading, records, format, settings }: Proposal): [name: string, words: string][] {
  const ofPosts = format === 'feed' && (settings.filters as unknown as FilterDraft[]).some(({ on }) => on === 'new');
  if (ofPosts) return Object.entries(POST_EVENTS);
  if (reading?.name === 'product') return Object.entries(PRODUCT_EVENTS);
  return reading?.blocks
    ? Object.entries(TEXT_EVENTS)
    : Object.entries(EVENTS).filter(([on]) => (on === 'any') === !records);
}

/** The proposed filters that are ticked. The "Only if" condition applies to the price filter alone. */
function productFilters(proposed: readonly FilterDraft[], { events, where }: Choices): FilterDraft[] {
  return proposed
    .filter(({ name = '' }) => events.includes(name))
    .map((filter) => (filter.name === 'price' && where.trim() ? { ...filter, where: where.trim() } : filter));
}

function keySetting(key: string): string | string[] | null {
  if (key === INFERRED) return null;
  return key.includes(', ') ? key.split(', ') : key;
}

/** `destination` holds the settings of a new destination, if `choices.kind` is a kind of channel. */
function patchOf({ records, reading, settings }: Proposal, choices: Choices, destination: object | undefined): object {
  const { schedule, key, events, field, where, kind } = choices;
  const proposed = settings.filters as unknown as FilterDraft[];
  const path = records?.path;
  const show = proposed.find((filter) => filter.show)?.show;
  const filters = events.map((on) => ({
    on,
    fields: on === 'changed' && field !== ANY_FIELD ? [field] : proposed.find((filter) => filter.on === on)?.fields,
    show: on === 'changed' ? show : undefined,
    // Only a change has an old and a new value.
    where:
      (['new', 'added', 'removed'].includes(on) && /\b(old|new)\b/.test(where.replace(/"[^"]*"|'[^']*'/g, ''))
        ? ''
        : where.trim()) || undefined,
  }));
  const notify = kind === NOWHERE ? null : [destination ?? kind];
  return {
    schedule,
    filters: reading?.name === 'product' ? productFilters(proposed, choices) : filters,
    notify,
    ...(path !== undefined && key !== (records?.key?.join(', ') ?? INFERRED) && { keys: { [path]: keySetting(key) } }),
  };
}

function Details({ proposal, onReading }: { proposal: Proposal; onReading: (name: string) => void }): VNode {
  const { format, records, reading, settings, warnings } = proposal;
  const guessedKey = records?.key?.join(', ') ?? INFERRED;
  const [choices, setChoices] = useState<Choices>({
    name: proposal.name,
    schedule: 'every hour',
    key: guessedKey,
    events: (settings.filters as unknown as FilterDraft[]).map(({ name, on }) => name ?? on),
    field: ANY_FIELD,
    where: '',
    kind: NOWHERE,
  });
  const [trial, setTrial] = useState<DryRun>();
  const { busy, error, run } = useAction();
  const { channels = [], channelKinds = [] } = useLoad<Listing>('/subscriptions', { limit: 0 }).data ?? {};
  const [channelSettings, setChannelSettings] = useState<Readonly<Record<string, string>>>({});
  const { name, events, kind } = choices;
  const channelForm = channelKinds.find((each) => each.kind === kind);
  const channelKeys = channelForm ? [kind, ...channelForm.alsoRequired] : [];
  const destination = channelForm && Object.fromEntries(channelKeys.map((key) => [key, channelSettings[key] ?? '']));
  const setChannelSetting = (key: string, value: string): void => {
    setChannelSettings((last) => ({ ...last, [key]: value }));
    setTrial(undefined);
  };
  const choose = (key: keyof Choices) => (value: string | readonly string[]) => {
    setChoices((last) => ({ ...last, [key]: value }));
    setTrial(undefined);
  };
  const input = (key: 'name' | 'where' | 'schedule'): object => ({
    value: choices[key],
    onInput: (event: Event) => choose(key)((event.currentTarget as HTMLInputElement).value),
  });
  const draft = async (more = {}): Promise<object> => ({
    name,
    ...(await call<{ yaml: string }>('POST', '/drafts/patch', {
      yaml: proposal.yaml,
      patch: { ...patchOf(proposal, choices, destination), ...more },
    })),
  });
  const fields = [...new Set(records?.first.flatMap(Object.keys))];
  const save = (event: Event): void => {
    event.preventDefault();
    run(async () => {
      await call('POST', '/subscriptions', await draft());
      // If the poll fails, the subscription's own view shows the error, so it is ignored here.
      await call('POST', `/subscriptions/${name}/poll`).catch(() => undefined);
      location.hash = `/s/${name}`;
    });
  };
  return (
    <form onSubmit={save}>
      <Warnings all={warnings} />
      <section class="card">
        <header class="bar">
          {reading ? (
            <ReadingTitle reading={reading} />
          ) : (
            <span>
              <strong>{records ? `${records.count.toLocaleString('en')} records` : 'One document'}</strong>{' '}
              <span class="muted">
                in {format}
                {records && `, under ${records.path}`}
              </span>
            </span>
          )}
          {records && (
            <Select
              label="Known by"
              options={[...new Set([guessedKey, INFERRED, ...fields])]}
              value={choices.key}
              onChange={choose('key')}
            />
          )}
        </header>
        {records ? (
          <Rows rows={records.first} />
        ) : reading ? (
          <CapturedValues reading={reading} />
        ) : (
          <p class="padded muted">It has no list of records, so all of it is watched.</p>
        )}
        {reading && <OtherReadings reading={reading} onChoose={onReading} />}
      </section>
      <div class="columns">
        <fieldset class="card">
          <legend>Tell me when</legend>
          {eventsFor(proposal).map(([on, words]) => (
            <label class="inline">
              <input
                type="checkbox"
                checked={events.includes(on)}
                onChange={() =>
                  choose('events')(events.includes(on) ? events.filter((each) => each !== on) : [...events, on])
                }
              />
              {words}
            </label>
          ))}
          {records && events.includes('changed') && (
            <Select label="Field" options={[ANY_FIELD, ...fields]} value={choices.field} onChange={choose('field')} />
          )}
          <label>
            Only if{' '}
            <input
              {...input('where')}
              placeholder={reading?.blocks ? 'heading = "Prices"' : 'price < 20, or new < old'}
              spellcheck={false}
            />
          </label>
        </fieldset>
        <fieldset class="card">
          <legend>Name, schedule and destination</legend>
          <label>
            Name{' '}
            <input
              {...input('name')}
              required
              pattern="[A-Za-z][A-Za-z0-9_\-]*"
              title="A letter, then letters, digits, _ or -"
            />
          </label>
          <label>
            Poll <input {...input('schedule')} required list="schedules" />
          </label>
          <datalist id="schedules">
            {SCHEDULES.map((each) => (
              <option value={each} />
            ))}
          </datalist>
          <Select
            label="Send to"
            options={[NOWHERE, ...channels, ...channelKinds.map((each) => each.kind)]}
            value={kind}
            onChange={choose('kind')}
          />
          {channelKeys.map((key) => (
            <label key={key}>
              {key === kind ? 'Address' : key}{' '}
              <input
                required
                value={channelSettings[key] ?? ''}
                placeholder={key === kind ? channelForm?.example : undefined}
                onInput={(event) => setChannelSetting(key, event.currentTarget.value)}
              />
            </label>
          ))}
        </fieldset>
      </div>
      <Failure error={error} />
      <div class="bar">
        <button class="primary" disabled={busy}>
          Save and poll
        </button>
        <button
          type="button"
          disabled={busy}
          onClick={() =>
            run(async () => setTrial(await call('POST', '/drafts/dry-run', await draft({ quietFirst: false }))))
          }
        >
          Dry run
        </button>
        <span class="muted">
          The first poll sends nothing. A dry run shows what the filters make of today’s records.
        </span>
      </div>
      <Trial result={trial} />
    </form>
  );
}

export function NewSubscription(): VNode {
  const [proposal, setProposal] = useState<Proposal>();
  const { busy, error, run } = useAction();
  const [asked, setAsked] = useState<object>();
  const guess = (request: object): void => {
    setProposal(undefined);
    run(async () => setProposal(await call('POST', '/drafts/guess', request)));
  };
  const look = (event: Event): void => {
    event.preventDefault();
    const form = Object.fromEntries(new FormData(event.currentTarget as HTMLFormElement)) as Record<
      'url' | 'select',
      string
    >;
    const url = form.url.trim();
    const request = { url: url.includes('://') ? url : `https://${url}`, select: form.select || undefined };
    setAsked(request);
    guess(request);
  };
  return (
    <>
      <div class="bar heading">
        <h1>New subscription</h1>
      </div>
      <form class="bar" onSubmit={look}>
        <input
          class="grow"
          name="url"
          required
          aria-label="URL"
          placeholder="The URL of an API, a feed, a page or a CSV file"
          autofocus
          spellcheck={false}
        />
        <input name="select" aria-label="Selector" placeholder="CSS or XPath (optional)" spellcheck={false} />
        <button class={proposal ? '' : 'primary'} disabled={busy}>
          {busy ? 'Looking…' : 'Look'}
        </button>
      </form>
      <Failure error={error} />
      {proposal && <Details proposal={proposal} onReading={(extract) => guess({ ...asked, extract })} />}
    </>
  );
}
