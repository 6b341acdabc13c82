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

/** The folder NAME/ in `data`, or NAME.tar.xz unpacked. Returns undefined if there is no `data`. */
export function realData(name, data) {
  if (!data) return undefined;
  if (existsSync(join(data, name))) return join(data, name);
  const archive = join(data, `${name}.tar.xz`);
  if (!existsSync(archive)) throw new Error(`${data} holds neither ${name}/ nor ${name}.tar.xz`);
  const dir = folder();
  execFileSync('tar', ['-xJf', archive, '-C', dir]);
  return join(dir, name);
}

export function history(name, data) {
  let dir = realData(name, data);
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

/**
 * A shop's page of about this many bytes, with no structured data: a fifth is a script, and the rest menus, a long description and
 * cards of other products. Its price and one word of its description differ from version to version.
 */
export function shopPage(version, bytes) {
  const random = seeded(1);
  const word = () =>
    Math.floor(36 ** (2 + 5 * random()))
      .toString(36)
      .replace(/\d/g, 'e');
  const words = (count) => Array.from({ length: count }, word).join(' ');
  const filled = (share, part) => {
    let html = '';
    for (let n = 0; html.length < share * bytes; n++) html += part(n);
    return html;
  };
  const box = (name, inner) =>
    `<div class="${name} grid__cell u-spacing-small" data-track="${word()}">${inner}</div>\n`;
  const menu = filled(
    0.2,
    (n) => `<li class="menu__item">${box('menu__label', `<a href="/c/${n}"><span>${words(2)}</span></a>`)}</li>`,
  );
  const description = filled(
    0.2,
    (n) =>
      `${n % 8 ? '' : `<h2>${words(3)}</h2>`}<p>${words(30)} <a href="/t/${n}">${words(2)}</a> ${words(30)}.</p>\n`,
  );
  const cards = filled(0.4, (n) =>
    box(
      'card',
      box('card__image', `<a href="/p/${n}"><img src="/i/${n}.jpg" alt=""></a>`) +
        box('card__name', words(4)) +
        box('price', `$${n}.99`),
    ),
  );
  const state = filled(0.2, (n) => `${JSON.stringify({ id: n, name: words(4), price: n })},`);
  return `<!doctype html><html><head><title>Steel kettle</title><script>window.state = [${state}];</script></head><body><nav><ul>${menu}</ul></nav>
    <main><h1>Steel kettle</h1><p class="price">$${20 + version}.00</p><button>Add to cart</button>
    <div class="description"><p>${words(40)} edition${version}</p>${description}</div></main><aside class="related">${cards}</aside></body></html>`;
}
