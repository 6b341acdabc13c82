// A receiver that refuses in many ways, and accounts for every record that it accepts.
import { serve } from '../support.mjs';
import { kindOf } from './sources.mjs';

export const SECRET = 'Zq7SoakSecret';
const MOST_ROWS = 15;

const FAULTS = [
  (response) => response.writeHead(500).end(),
  (response) => response.writeHead(429, { 'retry-after': '1' }).end(),
  (response) => response.destroy(),
  (response, accept) => (accept(), response.destroy()),
  () => {},
  (response) => response.writeHead(400).end(),
  (response, _, path) => response.writeHead(404).end(`Cannot POST ${path}`),
];

/** Its paths are /SOURCE/KIND/SECRET. It refuses everything for the sources in `down`. */
export async function startReceiver(sources, { random, isFaulty }) {
  const counts = { faults: 0, tooLarge: 0, gone: 0, repeats: 0, unowed: 0, misrouted: 0, heartbeats: 0 };
  const notices = { 'qss.failing': 0, 'qss.recovered': 0, 'qss.undelivered': 0, store: 0 };
  const doubled = new Set();
  const down = new Set();
  const { url } = await serve((request, response, body) => {
    if (request.url === '/heartbeat') return (counts.heartbeats++, response.end());
    const [, n, kind] = request.url.split('/');
    const { type, data } = JSON.parse(body);
    const rows = type === 'qss.alert' ? data.rows : [];
    // An alert at a wrong address is a leak whether or not it is accepted.
    const isOwn = rows.every(({ id }) => kindOf(id) === kind) && data.subscription.startsWith(`s${n}-`);
    if (!isOwn) counts.misrouted++;
    const accept = () => {
      if (type !== 'qss.alert') notices[/the store/.test(data.error) ? 'store' : type]++;
      const { ids, next } = sources[n];
      for (const { id } of rows) {
        if (!(id < next) || data.on !== 'added') counts.unowed++;
        else if (!ids.has(id)) ids.set(id, request.headers['webhook-id']);
        else if (ids.get(id) === request.headers['webhook-id']) counts.repeats++;
        else doubled.add(`${n} ${id}`);
      }
    };
    if (down.has(Number(n))) return response.writeHead(503).end();
    if (rows.length > MOST_ROWS) return (counts.tooLarge++, response.writeHead(413).end());
    if (isFaulty() && random() < 0.002) return (counts.gone++, response.writeHead(410).end());
    if (isFaulty() && random() < 0.15) return FAULTS[counts.faults++ % FAULTS.length](response, accept, request.url);
    accept();
    response.end();
  });
  return { url, counts, notices, doubled, down };
}
