import { poll } from '../../dist/service/polling/poll.js';
import { httpServer } from './servers.js';
import { day, workspace } from './workspace.js';

export const reply = (body, type, status = 200, headers = {}) => ({
  status,
  body,
  headers: { 'content-type': type, ...headers },
});
export const asJson = (value, status, headers) => reply(JSON.stringify(value), 'application/json', status, headers);
export const parameter = ({ url }, name) => new URL(url, 'http://x').searchParams.get(name);

/**
 * A workspace whose subscription `watch` reads a server. `step` sets the answer, or a function of the request that gives
 * it, and polls a day later each time.
 */
export async function serving(t, settings = {}, { path = '', config = {}, variables } = {}) {
  let answer;
  const server = await httpServer(t, (...request) => (typeof answer === 'function' ? answer(...request) : answer));
  const source = { url: server.url + path, retries: 0, ...settings.source };
  const subscription = { schedule: 'manual', quietFirst: true, filters: [{ on: 'any' }], ...settings, source };
  const place = workspace(t, { 'subscriptions/watch.yaml': subscription, 'config/qss.yaml': config }, variables);
  const runtime = place.open();
  let days = 0;
  const step = (next, options = {}) => {
    answer = next;
    return poll(runtime, runtime.workspace.subscription('watch'), { at: day(++days), ...options });
  };
  return { ...place, ...server, runtime, step, shown: () => place.json('show', 'watch') };
}

export const rowsOf = ({ alerts }) => alerts.flatMap(({ rows }) => rows);
