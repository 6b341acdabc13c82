// Measures qss beside its peers: npm run bench -- [FOLDER OF HISTORIES] [--only CASE,CASE]
import { resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { CASES } from './cases.mjs';
import { history } from './data.mjs';
import { MACHINE } from './support.mjs';

const { values, positionals } = parseArgs({ allowPositionals: true, options: { only: { type: 'string' } } });
const names = values.only?.split(',') ?? Object.keys(CASES);
if (!names.every((name) => name in CASES)) throw new Error(`the cases are ${Object.keys(CASES).join(', ')}`);
const folder = positionals[0] && resolve(process.env.INIT_CWD ?? '.', positionals[0]);
const loaded = {};
const data = new Proxy(loaded, { get: (_, name) => (loaded[name] ??= history(name, folder)) });

const figure = (value) =>
  value >= 100 ? Math.round(value).toLocaleString('en') : String(Number(value.toPrecision(2)));
let missed = 0;
console.log(`${MACHINE}\n\n| Work | qss | Against | Ratio | Target |\n| --- | --- | --- | --- | --- |`);
for (const name of names) {
  for await (const { work, unit = 'ms', ours, against, theirs, most, limit } of CASES[name](data)) {
    const met = limit === undefined ? ours / theirs <= most : ours <= limit;
    const peer = against ? `${against}: ${theirs === undefined ? 'not installed' : `${figure(theirs)} ${unit}`}` : '';
    const target = `${limit === undefined ? most : `${figure(limit)} ${unit}`}: ${met ? 'met' : against && !theirs ? 'unknown' : 'MISSED'}`;
    console.log(`| ${work} | ${figure(ours)} ${unit} | ${peer} | ${theirs ? figure(ours / theirs) : ''} | ${target} |`);
    missed += Number(!met && !(against && !theirs));
  }
}
process.exit(missed ? 1 : 0);
