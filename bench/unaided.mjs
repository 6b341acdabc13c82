// What a person gets who configures nothing: `qss add` on a history's first version, and then `qss tune --apply`.
// A history is a folder of versions. unaided.expected.json gives, by history and version, the words by which each true
// event is known, and how many rows those events account for.
import { execFileSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync } from 'node:fs';
import { extname, join } from 'node:path';
import { realData } from './data.mjs';
import { folder, MAIN, seeded } from './support.mjs';

const LABELS = 'unaided.expected.json';
const stampOf = (time) => new Date(time).toISOString().replace(/[-:]|\.\d+/g, '');

/** Two made-up histories of stations, of which one changes its level at a fifth of the polls. */
function generated() {
  const noises = {
    'renumbered (generated)': (poll, place) => ({ OBJECTID: 100 * poll + place }),
    'stamped (generated)': (poll, place) => ({
      note: `Gauge ${place}. Last checked: ${new Date(Date.UTC(2024, 0, 1, poll)).toUTCString()}`,
    }),
  };
  const [files, labels] = [{}, {}];
  for (const [name, noise] of Object.entries(noises)) {
    const random = seeded(1);
    const levels = Array.from({ length: 20 }, (_, place) => place);
    labels[name] = {};
    for (let poll = 0; poll < 100; poll++) {
      const stamp = stampOf(Date.UTC(2024, 0, 1, poll));
      const events = random() < 0.2 ? [[String(77_000 + poll)]] : [];
      if (events.length) levels[Math.floor(random() * levels.length)] = 77_000 + poll;
      files[`${name}/${stamp}.json`] = levels.map((level, i) => ({ name: `Station ${i}`, level, ...noise(poll, i) }));
      if (poll) labels[name][stamp] = { events, rows: events.length };
    }
  }
  return folder({ ...files, [LABELS]: labels });
}

/** A backtest's rows, by the name of the version that gave them. */
function rowsByVersion(backtest) {
  const rows = new Map();
  for (const line of backtest.split('\n').filter(Boolean)) {
    const alert = JSON.parse(line);
    const stamp = stampOf(alert.at);
    rows.set(stamp, [...(rows.get(stamp) ?? []), ...alert.rows]);
  }
  return rows;
}

/** A percentage. Fewer than ten cases give none. */
const percentOf = (part, whole) => (whole < 10 ? undefined : (100 * part) / whole);
const sumOf = (numbers) => numbers.reduce((sum, number) => sum + number, 0);

function scoresOf(sent, labelled) {
  const polls = Object.entries(labelled).map(([stamp, truth]) => ({ truth, rows: sent.get(stamp) ?? [] }));
  const outcomes = polls.flatMap(({ truth, rows }) => {
    const text = JSON.stringify(rows);
    return truth.events.map((words) => rows.length > 0 && words.every((word) => text.includes(word)));
  });
  const idle = polls.filter(({ truth }) => !truth.events.length);
  return {
    'events told': percentOf(outcomes.filter(Boolean).length, outcomes.length),
    'rows needed': percentOf(
      sumOf(polls.map(({ truth, rows }) => Math.min(truth.rows, rows.length))),
      sumOf(polls.map(({ rows }) => rows.length)),
    ),
    'idle polls quiet': percentOf(idle.filter(({ rows }) => !rows.length).length, idle.length),
  };
}

function measure(versions, labelled) {
  const dir = folder();
  const options = { encoding: 'utf8', maxBuffer: 2 ** 30, stdio: ['ignore', 'pipe', 'pipe'] };
  const qss = (...args) => execFileSync(process.execPath, [MAIN, '-C', dir, ...args], options);
  const score = () => scoresOf(rowsByVersion(qss('backtest', 'a', '--json')), labelled);
  const [first] = readdirSync(versions).sort();
  const source = join(dir, `a${extname(first)}`);
  copyFileSync(join(versions, first), source);
  qss('add', source, '--name', 'a');
  qss('import', 'a', versions);
  const added = score();
  qss('tune', 'a', '--apply');
  return { added, tuned: score() };
}

const mean = (values) => sumOf(values) / values.length;
const TARGETS = [
  ['events told', 'the least', (values) => Math.min(...values), 98],
  ['rows needed', 'the mean', mean, 90],
  ['idle polls quiet', 'the mean', mean, 95],
];

export async function* unaided(_, data) {
  const dir = realData('unaided', data) ?? generated();
  const results = [];
  const row = { unit: '%', against: 'Before `qss tune`' };
  for (const [name, labelled] of Object.entries(JSON.parse(readFileSync(join(dir, LABELS), 'utf8')))) {
    const { added, tuned } = measure(join(dir, name), labelled);
    results.push({ added, tuned });
    for (const [score, ours] of Object.entries(tuned))
      if (ours !== undefined) yield { ...row, work: `${name}: ${score}`, ours, theirs: added[score] };
  }
  for (const [score, word, combine, least] of TARGETS) {
    const over = (stage) => combine(results.flatMap((result) => result[stage][score] ?? []));
    yield { ...row, work: `All histories: ${score}, ${word}`, ours: over('tuned'), theirs: over('added'), least };
  }
}
