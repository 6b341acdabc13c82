import assert from 'node:assert/strict';
import test from 'ava';
import { parseSchedule } from '../../dist/config/schedule.js';
import { findNumber, readAmount, writtenAmount } from '../../dist/oem/amount.js';
import { readDate } from '../../dist/oem/dates.js';
import { formatDate, formatDuration, parseDuration, parseTime } from '../../dist/oem/time.js';
import { hasFalseNextLink, nextLink } from '../../dist/sources/paging/link-header.js';
import { readFeedDate } from '../../dist/sources/parsers/feed/date.js';
import { refreshUrl } from '../../dist/sources/refresh.js';
import { survives, textsLike } from './fuzzing.js';
import { AMOUNTS, DATES, DURATIONS, LINK_HEADERS, REFRESHES, SCHEDULES } from './samples.js';

test.serial('a schedule has a next time that is later, or is refused', (t) =>
  survives(t, textsLike(SCHEDULES), 600, (text) => {
    const now = Date.UTC(2025, 2, 30);
    const next = parseSchedule(text).next(now, 'Europe/Berlin');
    assert(next > now);
    return formatDate(next);
  }),
);

test.serial('a duration that is read is written so that it reads the same', (t) =>
  survives(t, textsLike(DURATIONS), 2000, (text) => {
    const duration = parseDuration(text);
    if (Number.isSafeInteger(duration)) assert.equal(parseDuration(formatDuration(duration)), duration);
    return duration;
  }),
);

for (const read of [parseTime, readDate, readFeedDate]) {
  test.serial(`${read.name} gives a time that can be written, or nothing`, (t) =>
    survives(t, textsLike(DATES), 2000, (text) => {
      const time = read(text);
      return time === undefined ? undefined : new Date(time).toISOString();
    }),
  );
}

for (const read of [readAmount, findNumber, writtenAmount]) {
  test.serial(`${read.name} gives a finite number, or nothing`, (t) =>
    survives(t, textsLike(AMOUNTS), 2000, (text) => {
      const amount = read(text);
      assert(typeof amount !== 'number' || Number.isFinite(amount));
      return amount;
    }),
  );
}

test.serial('a Link header has a next page, or none', (t) =>
  survives(t, textsLike(LINK_HEADERS), 1000, (header) => {
    hasFalseNextLink(header);
    return nextLink(header);
  }),
);

test.serial('a refresh leads to a web address, or nowhere', (t) =>
  survives(t, textsLike(REFRESHES), 1000, (html) => {
    const url = refreshUrl(html, undefined, new URL('https://example.com/'));
    if (url) assert.match(url.protocol, /^https?:$/);
    return url;
  }),
);
