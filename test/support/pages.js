import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { watching, workspace } from './workspace.js';

export const page = (body, head = '<title>A page</title>') =>
  `<!doctype html><html><head>${head}</head><body>${body}</body></html>`;

/** A paragraph long enough to be prose, whose words are its subject's own. */
export const prose = (subject) =>
  `<p>The rules on ${subject} apply to every customer alike, and whoever has a question on ${subject} can ask at the desk for ${subject}.</p>`;

/** A subscription that extracts from a file. `rows` polls a version and gives the rows of its alerts. */
export function extracting(t, source, settings = {}, file = 'a.html') {
  const place = watching(t, { quietFirst: true, filters: [{ on: 'any' }], ...settings, source }, { file });
  const rows = async (content, options) => (await place.step(content, options)).alerts.flatMap((alert) => alert.rows);
  return { ...place, rows };
}

/** What `qss add` writes for a file. `rows` polls another version of it. */
export async function added(t, content, { file = 'a.html', args = [] } = {}) {
  const place = workspace(t, { [file]: content });
  const output = await place.out('add', file, '--name', 'a', ...args);
  await place.out('poll', 'a');
  const rows = async (next) => {
    place.write(file, next);
    const { alerts } = await place.json('poll', 'a', '--json');
    return alerts.flatMap(({ filter, rows }) => rows.map((row) => ({ filter, ...row })));
  };
  return { ...place, output, rows, settings: parse(readFileSync(join(place.dir, 'subscriptions/a.yaml'), 'utf8')) };
}
