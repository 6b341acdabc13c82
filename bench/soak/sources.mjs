// Sources that grow by records, each private or public, and that fail in many ways.
import { serve } from '../support.mjs';

const KEPT = 40;

const FAULTS = [
  (response) => response.writeHead(500).end(),
  (response) => response.writeHead(429, { 'retry-after': '1' }).end(),
  (response) => response.destroy(),
  (response) => response.end(''),
  (response) => response.end('<html><h1>Bad gateway</h1></html>'),
  (response, body) => response.end(body.slice(0, body.length / 2)),
  (response, _, random) => random() < 0.1 || response.writeHead(503).end(),
];

export const kindOf = (id) => (id % 3 ? 'public' : 'private');

/** A record leaves its source only after its alert has arrived, so every record is owed one. `ids` holds those that have. */
export async function startSources(count, { random, isFaulty }) {
  const all = Array.from({ length: count }, () => ({ first: 0, next: 1, ids: new Map() }));
  const counts = { requests: 0, faults: 0 };
  const { url } = await serve((request, response) => {
    const source = all[request.url.slice(1)];
    counts.requests++;
    // Now and then so many come at once that their alert is too large for the receiver.
    if (isFaulty() && random() < 0.5) source.next += random() < 0.01 ? 60 : 1;
    while (source.next - source.first > KEPT && source.ids.has(source.first)) source.first++;
    const records = Array.from({ length: source.next - source.first }, (_, i) => source.first + i);
    const body = JSON.stringify(records.map((id) => ({ id, kind: kindOf(id), text: 'x'.repeat(100) })));
    response.setHeader('content-type', 'application/json');
    if (!isFaulty() || !source.ids.size || random() > 0.1) return response.end(body);
    FAULTS[counts.faults++ % FAULTS.length](response, body, random);
  });
  return { url, all, counts };
}
