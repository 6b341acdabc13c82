import test from 'ava';
import { parseSchedule } from '../../dist/config/schedule.js';
import { nextPoll, Scheduler } from '../../dist/service/scheduling/scheduler.js';
import { spreadDelays } from '../../dist/service/scheduling/spread.js';

function times(text, from, zone = 'UTC', count = 3) {
  const schedule = parseSchedule(text);
  let time = Date.parse(`${from}Z`);
  return Array.from({ length: count }, () =>
    new Date((time = schedule.next(time, zone))).toISOString().slice(5, 19).replace(/:00$/, ''),
  ).join(' ');
}

// 1 January 2025 was a Wednesday.
const table = {
  'every second': '01-01T10:00:01 01-01T10:00:02 01-01T10:00:03',
  'every 10 minutes': '01-01T10:10 01-01T10:20 01-01T10:30',
  'every 90s': '01-01T10:01:30 01-01T10:03 01-01T10:04:30',
  'every 6 hours': '01-01T12:00 01-01T18:00 01-02T00:00',
  'Every Friday at 5:00pm': '01-03T17:00 01-10T17:00 01-17T17:00',
  'every night at 11:30pm': '01-01T23:30 01-02T23:30 01-03T23:30',
  'every night at 11:30': '01-01T23:30 01-02T23:30 01-03T23:30',
  'every weekday at 9am and 17:15': '01-01T17:15 01-02T09:00 01-02T17:15',
  'every Mon, Tues and Saturday at noon': '01-04T12:00 01-06T12:00 01-07T12:00',
  'every month on the last day at 12am': '01-31T00:00 02-28T00:00 03-31T00:00',
  'daily at 8am': '01-02T08:00 01-03T08:00 01-04T08:00',
  '0 9 * * mon-fri': '01-02T09:00 01-03T09:00 01-06T09:00',
  '@weekly': '01-05T00:00 01-12T00:00 01-19T00:00',
  // Either day field is enough, as in cron.
  '0 0 2 * 5': '01-02T00:00 01-03T00:00 01-10T00:00',
  '0 0 1 * 1#2': '01-13T00:00 02-01T00:00 02-10T00:00',
};
for (const [text, expected] of Object.entries(table)) {
  test(text, (t) => t.is(times(text, '2025-01-01T10:00:00'), expected));
}

test('times of day follow the zone', (t) =>
  t.is(times('every day at 9am', '2025-03-29T00:00', 'Europe/Athens', 2), '03-29T07:00 03-30T06:00'));

test('a time that spring skips comes when the clocks jump', (t) =>
  t.is(times('30 2 * * *', '2025-03-08T00:00', 'America/New_York'), '03-08T07:30 03-09T07:00 03-10T06:30'));

test('a time that autumn repeats comes once, and a period goes on through it', (t) => {
  t.is(times('30 1 * * *', '2025-11-02T00:00', 'America/New_York', 2), '11-02T05:30 11-03T06:30');
  t.is(
    times('*/30 * * * *', '2025-11-02T05:00', 'America/New_York', 4),
    '11-02T05:30 11-02T06:00 11-02T06:30 11-02T07:00',
  );
});

test('a wrong schedule says what is wrong', (t) => {
  const faults = {
    'every Fryday': /did you mean "friday"/,
    'every day at 25:00': /"25:00" is not a time of day/,
    'every 0 seconds': /whole seconds/,
    '61 * * * *': /"61" is not a possible minute/,
    '* * *': /5 fields/,
    sometimes: /every 10 minutes/,
  };
  for (const [text, message] of Object.entries(faults)) t.throws(() => parseSchedule(text), { message });
});

const subscription = (text, more) => ({ enabled: true, timezone: 'UTC', schedule: parseSchedule(text), ...more });

test('missed polling times are made up by one poll, at once', (t) => {
  const [now, daily] = [Date.UTC(2025, 0, 10, 12), subscription('every day at 9am')];
  t.is(nextPoll(daily, { lastPoll: Date.UTC(2025, 0, 1, 9) }, now), now);
  t.is(nextPoll(daily, { lastPoll: Date.UTC(2025, 0, 10, 9) }, now), Date.UTC(2025, 0, 11, 9));
  t.is(nextPoll(daily, undefined, now), Date.UTC(2025, 0, 11, 9));
  t.is(nextPoll(subscription('every hour'), undefined, now), now);
  t.is(nextPoll(subscription('every hour', { enabled: false }), undefined, now), Infinity);
  t.is(nextPoll(subscription('manual'), { lastPoll: 0 }, now), Infinity);
});

test('polls of one subscription never overlap', async (t) => {
  let now = 0;
  const running = [];
  const scheduler = new Scheduler(
    () => now,
    ([{ name }]) => new Map([[name, new Promise((finish) => running.push(finish))]]),
  );
  t.teardown(() => scheduler.stop());
  scheduler.add(subscription('every second'), 0);
  for (; now < 5000; now += 1000) scheduler.tick();
  t.is(running.length, 1);
  running[0]();
  await new Promise(setImmediate);
  scheduler.tick();
  scheduler.tick();
  t.is(running.length, 2);
});

test('a crowd is spread over its period, but at most ten minutes past a time of day', (t) => {
  const latest = (text) => {
    const schedule = parseSchedule(text);
    const crowd = Array.from({ length: 60_000 }, (_, n) => ({
      name: `s${n}`,
      schedule,
      enabled: true,
      source: { file: `${n}` },
    }));
    return Math.max(...crowd.slice(0, 10_000).map(spreadDelays(crowd))) / 1000;
  };
  t.deepEqual(['every minute', 'every hour', 'every day at 8am'].map(latest), [59, 1199, 599]);
});
