import test from 'ava';
import { read } from '../../support/reading.js';
import { rowsOf } from '../../support/serving.js';
import { watching } from '../../support/workspace.js';

const event = (...lines) => ['BEGIN:VEVENT', ...lines, 'END:VEVENT'];
const calendar = (...parts) => ['BEGIN:VCALENDAR', 'VERSION:2.0', ...parts.flat(), 'END:VCALENDAR', ''].join('\r\n');

test('an event is an item, without the stamps of its export', async (t) => {
  const text = calendar(
    event(
      ...['DTSTAMP:20250101T000000Z', 'SUMMARY:Board\\, full', 'UID:1', 'DTSTART;VALUE=DATE:20250127', 'SEQUENCE:3'],
      ...['DESCRIPTION:One\\ntw', ' o', 'RRULE:FREQ=WEEKLY;BYDAY=MO', 'CATEGORIES:a,b'],
      ...[
        'ATTENDEE;CN=Zoë;PARTSTAT=ACCEPTED:mailto:zoe@example.com',
        'BEGIN:VALARM',
        'UID:x',
        'TRIGGER:-PT5M',
        'END:VALARM',
      ],
    ),
    ['BEGIN:VTODO', 'UID:2', 'DUE:20250128', 'END:VTODO'],
  );
  t.deepEqual(await read(text, 'download'), [
    {
      ...{ uid: '1', title: 'Board, full', start: '2025-01-27', category: ['a', 'b'], description: 'One\ntwo' },
      ...{ rrule: 'FREQ=WEEKLY;BYDAY=MO', attendee: ['Zoë <zoe@example.com> (accepted)'], alarm: { trigger: '-PT5M' } },
    },
    { uid: '2', due: '2025-01-28', kind: 'todo' },
  ]);
});

test('a time is the same however its zone is written', async (t) => {
  const season = (name, start, from, to, month) => [
    ...[`BEGIN:${name}`, `DTSTART:${start}`, `TZOFFSETFROM:${from}`, `TZOFFSETTO:${to}`],
    ...[`RRULE:FREQ=YEARLY;BYDAY=-1SU;BYMONTH=${month}`, `END:${name}`],
  ];
  const zone = [
    ...['BEGIN:VTIMEZONE', 'TZID:W. Europe Standard Time'],
    ...season('STANDARD', '16010101T030000', '+0200', '+0100', 10),
    ...season('DAYLIGHT', '16010101T020000', '+0100', '+0200', 3),
    'END:VTIMEZONE',
  ];
  const starts = [
    ':20250701T070000Z',
    ';TZID=Europe/Berlin:20250701T090000',
    ';TZID=W. Europe Standard Time:20250701T090000',
  ];
  const others = [':20250701T090000', ';TZID=Nowhere:20250701T090000'];
  const items = await read(calendar(zone, ...[...starts, ...others].map((start) => event(`DTSTART${start}`))), 'a.ics');
  t.deepEqual(
    items.map(({ start }) => start),
    [...starts.map(() => '2025-07-01T07:00:00.000Z'), '2025-07-01T09:00:00', '2025-07-01T09:00:00 Nowhere'],
  );
});

test('a fold within a letter and a bare line break are mended; a cut is refused', async (t) => {
  const text = calendar(event('SUMMARY:Zo\xc3', ' \xab', 'DESCRIPTION:One', 'and two'));
  t.deepEqual(await read(Buffer.from(text, 'latin1'), 'a.ics'), [{ title: 'Zoë', description: 'One\nand two' }]);
  await t.throwsAsync(read(calendar(event('UID:1')).slice(0, -16), 'a.ics'), { message: /as if cut off/ });
  await t.throwsAsync(read('Not found', 'a.ics'), { message: /no calendar/ });
});

test('events are keyed by UID and recurrence', async (t) => {
  const { step } = watching(t, { watch: 'all', filters: [{ on: 'any' }] }, { file: 'a.ics' });
  const series = event('UID:1', 'SUMMARY:Yoga', 'DTSTART:20250106T090000Z', 'RRULE:FREQ=WEEKLY');
  const moved = (uid, title, start) =>
    event(`UID:${uid}`, 'RECURRENCE-ID:20250113T090000Z', `SUMMARY:${title}`, `DTSTART:${start}`);
  const events = async (...parts) =>
    rowsOf(await step(calendar(...parts)))
      .map((row) => row.field ?? row.event)
      .sort();
  await step(calendar(series));
  t.deepEqual(await events(moved(1, 'Yoga', '20250114T090000Z'), series), ['added']);
  t.deepEqual(await events(series, moved(1, 'Dance', '20250115T100000Z')), ['start', 'title']);
  t.deepEqual(await events(series, moved(2, 'Dance', '20250115T100000Z')), ['added', 'removed']);
});

test('a value that is not quite as the standard says is kept', async (t) => {
  const lines = [
    'UID:1',
    'X_ROOM:5',
    'DTSTART;TZID=CET:20250127T100000',
    'DTEND:2025-01-27T11:00:00+01:00',
    'PRIORITY:high',
  ];
  t.deepEqual(await read(calendar(event(...lines, 'rrule:byday=MO, TU;freq=weekly', 'DUE:', 'stray')), 'a.ics'), [
    {
      ...{
        uid: '1',
        start: '2025-01-27T09:00:00.000Z',
        end: '2025-01-27T10:00:00.000Z',
        x_room: '5',
        priority: 'high',
      },
      ...{ rrule: 'FREQ=WEEKLY;BYDAY=MO,TU', other: 'stray', zone: 'CET' },
    },
  ]);
});
