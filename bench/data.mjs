// The histories to measure on: the real ones from a folder, or else made up in their likeness.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { folder, seeded } from './support.mjs';

const SHAPES = {
  fires: { label: 'Incidents', key: 'UniqueId', versions: 2581, records: 150 },
  kev: { label: 'vulnerabilities', key: 'cveID', versions: 79, records: 1300 },
};

export const record = (id, key = 'id') => ({
  [key]: `R-${id}`,
  name: `Record number ${id}`,
  price: (id * 37) % 1000,
  active: id % 3 === 0,
  note: 'An ordinary sentence.',
});

function generate({ label, key, versions, records }) {
  const [dir, random] = [folder(), seeded(1)];
  const make = (id) => ({
    ...record(id, key),
    text: Array.from({ length: 90 }, () =>
      Math.floor(random() * 5000)
        .toString(36)
        .repeat(2),
    ).join(' '),
  });
  const list = Array.from({ length: records }, (_, id) => make(id));
  for (let n = 0; n < versions; n++) {
    list[Math.floor(random() * list.length)].price = n;
    if (random() < 0.2) list.splice(0, list.length, make(records + n), ...list.slice(0, -1));
    const name = new Date(Date.UTC(2020, 0, 1, n)).toISOString().replace(/[-:]|\.000/g, '');
    writeFileSync(join(dir, `${name}.json`), JSON.stringify({ [label]: list }, null, 2));
  }
  return dir;
}

/** `data` holds NAME/ or NAME.tar.xz. */
export function history(name, data) {
  const archive = data && join(data, `${name}.tar.xz`);
  let dir = data && existsSync(join(data, name)) ? join(data, name) : undefined;
  if (!dir && archive && existsSync(archive)) {
    dir = join(folder(), name);
    execFileSync('tar', ['-xJf', archive, '-C', join(dir, '..')]);
  }
  if (data && !dir) throw new Error(`${data} holds neither ${name}/ nor ${name}.tar.xz`);
  const real = dir !== undefined;
  dir ??= generate(SHAPES[name]);
  return {
    ...SHAPES[name],
    real,
    title: real ? name : `${name} (generated)`,
    dir,
    files: readdirSync(dir)
      .sort()
      .map((file) => join(dir, file)),
  };
}
