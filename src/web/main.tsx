import { render, type VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import { events, listen, setToken } from './api.js';
import { useEvent, useAddress } from './hooks.js';
import { Empty } from './parts/controls.js';
import { lazyView } from './parts/lazy-view.js';
import { Alerts } from './views/alerts.js';
import { NewSubscription } from './views/new.js';
import { Overview } from './views/overview.js';
import { Subscription } from './views/subscription.js';

const Scratch = lazyView(async () => (await import('./views/scratch.js')).Scratch);
const SECTIONS = { '': 'Subscriptions', alerts: 'Alerts', scratch: 'Scratch' };
/** The theme button goes round in this order. */
const NEXT_THEME = new Map([
  ['auto', 'light'],
  ['light', 'dark'],
  ['dark', 'auto'],
]);

/**
 * Moves the token from the link that qss prints into storage, since it must not stay in the address. Returns whether
 * there was a token.
 */
function takeToken(): boolean {
  const token = /^#token=([\w.~+/=-]+)/.exec(location.hash)?.[1];
  if (!token) return false;
  setToken(token);
  history.replaceState(null, '', '#/');
  return true;
}

function Locked(): VNode {
  const unlock = (event: Event): void => {
    event.preventDefault();
    setToken((new FormData(event.currentTarget as HTMLFormElement).get('token') as string).trim());
    location.reload();
  };
  return (
    <Empty title="This page needs its token">
      <p>
        Open the link that <code>qss run</code> printed, or paste the token from <code>snapshots/.token</code>.
      </p>
      <form class="actions" onSubmit={unlock}>
        <input type="password" name="token" aria-label="Token" required pattern="\s*[!-~]+\s*" />
        <button class="primary">Open</button>
      </form>
    </Empty>
  );
}

function App(): VNode {
  const address = useAddress();
  const [section = '', name] = address.steps;
  const [locked, setLocked] = useState(false);
  const [online, setOnline] = useState(true);
  const [theme, setTheme] = useState(localStorage.getItem('qss-theme') ?? 'auto');
  useEvent(events, 'locked', () => setLocked(true));
  useEvent(events, 'online', () => setOnline(true));
  useEvent(events, 'offline', () => setOnline(false));
  useEffect(() => {
    document.documentElement.dataset.theme = theme;
    localStorage.setItem('qss-theme', theme);
  }, [theme]);
  useEffect(() => {
    document.title = [name ?? section, 'qss'].filter(Boolean).join(' · ');
  }, [name, section]);
  const views: Readonly<Record<string, VNode>> = {
    s: <Subscription key={name} address={address} />,
    new: <NewSubscription />,
    alerts: <Alerts />,
    scratch: <Scratch />,
  };
  const current = section in SECTIONS ? section : '';
  return (
    <>
      <header class="top">
        <a class="brand" href="#/">
          <img src="icon.svg" alt="" />
          qss
        </a>
        <nav aria-label="Sections">
          {Object.entries(SECTIONS).map(([each, title]) => (
            <a href={`#/${each}`} aria-current={each === current ? 'page' : undefined}>
              {title}
            </a>
          ))}
        </nav>
        <span class="grow" />
        {!online && !locked && (
          <span class="badge bad" role="status">
            not connected
          </span>
        )}
        <button
          class="plain muted"
          aria-label={`Theme: ${theme}`}
          title={`Theme: ${theme}`}
          onClick={() => setTheme(NEXT_THEME.get(theme) ?? 'auto')}
        >
          {theme === 'auto' ? '◐' : theme === 'dark' ? '●' : '○'}
        </button>
      </header>
      <main>{locked ? <Locked /> : Object.hasOwn(views, section) ? views[section] : <Overview />}</main>
    </>
  );
}

takeToken();
addEventListener('hashchange', () => {
  const hadToken = takeToken();
  if (hadToken) location.reload();
});
render(<App />, document.body);
void listen();
