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

function figure(value, unit) {
  if (unit === '%') return value.toFixed(1);
  return value >= 100 ? Math.round(value).toLocaleString('en') : String(Number(value.toPrecision(2)));
}
let missed = 0;
console.log(`${MACHINE}\n\n| Work | qss | Against | Ratio | Target |\n| --- | --- | --- | --- | --- |`);
for (const name of names) {
  for await (const { work, unit = 'ms', ours, against, theirs, most, limit, least } of CASES[name](data, folder)) {
    const bound = limit ?? least;
    const met = bound === undefined ? ours / theirs <= most : ours <= (limit ?? Infinity) && ours >= (least ?? 0);
    const peer = against
      ? `${against}: ${theirs === undefined ? 'not installed' : `${figure(theirs, unit)} ${unit}`}`
      : '';
    const target = `${bound === undefined ? most : `${figure(bound)} ${unit}`}: ${met ? 'met' : bound === undefined && against && !theirs ? 'unknown' : 'MISSED'}`;
    const hasTarget = (bound ?? most) !== undefined;
    const ratio = theirs ? figure(ours / theirs) : '';
    console.log(`| ${work} | ${figure(ours, unit)} ${unit} | ${peer} | ${ratio} | ${hasTarget ? target : ''} |`);
    missed += Number(hasTarget && !met && (bound !== undefined || !(against && !theirs)));
  }
}
process.exit(missed ? 1 : 0);
