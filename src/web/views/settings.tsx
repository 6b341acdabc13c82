import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { Backtest } from '../../browse/tasks.js';
import type { DryRun } from '../../service/subscriptions/preview.js';
import { call, type Described } from '../api.js';
import { useAction } from '../hooks.js';
import { Failure } from '../parts/controls.js';
import { Trial } from './trial.js';

const URLS: Readonly<Record<string, string>> = {
  feed: 'Atom feed',
  trigger: 'Trigger: a call makes it poll',
  push: 'Push: POST each new version',
};

/** Unsaved edits by subscription. They are kept outside the component, so that switching to another view loses none. */
const unsaved = new Map<string, { yaml: string; version: string | undefined } | undefined>();
addEventListener('beforeunload', (event) => {
  if ([...unsaved.values()].some(Boolean)) event.preventDefault();
});

export function Settings({ subscription, reload }: { subscription: Described; reload: () => void }): VNode {
  const { name, urls, health, polls } = subscription;
  const path = `/subscriptions/${name}`;
  const [edit, setEdit] = useState(unsaved.get(name));
  unsaved.set(name, edit);

  const [trial, setTrial] = useState<DryRun | Backtest>();
  const { busy, error, run } = useAction();
  const yaml = edit?.yaml ?? subscription.yaml;
  const attempt = (kind: string) => () =>
    run(async () => {
      setTrial(undefined);
      setTrial(await call('POST', `/drafts/${kind}`, { name, yaml }));
    });
  const save = (): void =>
    run(async () => {
      await call('PUT', path, edit);
      setEdit(undefined);
      reload();
    });
  const orphaned = health === 'orphaned';
  const remove = (): void => {
    const stays = subscription.history ? `The history of ${subscription.history} stays.` : 'Its history stays.';
    if (confirm(orphaned ? `Delete the history of ${name} for good?` : `Stop watching ${name}? ${stays}`))
      run(async () => {
        await call('DELETE', `${path}?history=${orphaned}`);
        location.hash = '/';
      });
  };
  return (
    <>
      {yaml === undefined ? (
        <p class="notice">
          {orphaned
            ? 'Its file is gone, and only its history is left.'
            : 'It stands in config/qss.yaml, and is edited there.'}
        </p>
      ) : (
        <textarea
          class="code"
          aria-label="Settings"
          rows={Math.min(30, yaml.split('\n').length + 1)}
          spellcheck={false}
          value={yaml}
          onInput={(event) =>
            setEdit({ yaml: event.currentTarget.value, version: edit?.version ?? subscription.version })
          }
        />
      )}
      <div class="bar">
        {yaml !== undefined && (
          <>
            <button class="primary" disabled={busy || !edit} onClick={save}>
              Save
            </button>
            <button disabled={busy} onClick={attempt('dry-run')}>
              Dry run
            </button>
            <button disabled={busy || !polls} onClick={attempt('backtest')}>
              Backtest
            </button>
          </>
        )}
        <span class="grow" />
        {(yaml !== undefined || orphaned) && (
          <button class="bad" disabled={busy} onClick={remove}>
            {orphaned ? 'Delete the history' : 'Delete'}
          </button>
        )}
      </div>
      <Failure error={error} />
      <Trial result={trial} />
      {!orphaned && (
        <fieldset class="card">
          <legend>Its URLs, each with a key of its own</legend>
          {Object.entries(urls).map(([use, url]) => (
            <label>
              {URLS[use]}{' '}
              <input
                readOnly
                value={new URL(url.slice(url.lastIndexOf('api/subscriptions/')), location.href).href}
                onFocus={(event) => event.currentTarget.select()}
              />
            </label>
          ))}
        </fieldset>
      )}
    </>
  );
}
