# A market with text prices, blanks, dates in several forms, and a stall that leaves and returns.
keys: { stall: id }
versions:
  - stall:
      - { id: a, kind: fruit, price: '$1,299.00', tags: [red, sweet], since: 'Wed, 01 Jan 2025 10:00:00 GMT' }
      - { id: b, kind: fruit, price: '$25.00', tags: [red], since: 'March 3, 2024', note: sale }
      - { id: c, kind: fish, price: '', tags: [], since: '2024-12-31T23:00:00-08:00' }
  - stall:
      - { id: c, kind: fish, price: N/A, tags: [], since: '2024-12-31T23:00:00-08:00' }
      - { id: b, kind: fruit, price: '$20.00', tags: [red], since: 'March 3, 2024' }
  - stall:
      - { id: a, kind: fruit, price: '$999.00', tags: [red, sweet], since: 'Wed, 01 Jan 2025 10:00:00 GMT' }
      - { id: b, kind: fruit, price: '$20.00', tags: [red], since: 'March 3, 2024' }
      - { id: c, kind: fish, price: N/A, tags: [], since: '2024-12-31T23:00:00-08:00' }
      - { id: d, price: Sold out, tags: [sweet], since: '-' }
cases:
  prices are ordered as numbers, and what is none comes last:
    query: select S.id from stall S order by S.price
    rows: [{ id: b }, { id: a }, { id: d }, { id: c }]
  what is no number comes last in the other direction too:
    query: select S.id from stall S order by S.price desc
    rows: [{ id: a }, { id: b }, { id: d }, { id: c }]
  dates in any form are ordered as times:
    query: select S.id from stall S order by S.since desc
    rows: [{ id: a }, { id: c }, { id: b }, { id: d }]
  the aggregates keep that order:
    query: select min(stall.price), max(stall.price), sum(stall.price), avg(stall.price), min(stall.since)
    rows: [{ min: '$20.00', max: '$999.00', sum: 1019, avg: 509.5, min_2: 'March 3, 2024' }]
  blanks alone have no maximum:
    query: select max(["", "N/A", "-"])
    rows: [{ max: null }]
  a change from or to a blank is no fall and no rise:
    query: select S.id, NV from stall S, S.price<upd from OV to NV> where NV < OV or NV > OV
    rows: [{ id: b, new-value: '$20.00' }]
  a price meets a number:
    query: select S.id, S.price * 2 as two from stall S where S.price > 100 or S.price = 20
    rows: [{ id: a, two: 1998 }, { id: b, two: 40 }]
  a text in the query that is no number is compared by its letters:
    query: select S.id from stall S where S.price > "" and S.price < "O"
    rows: [{ id: a }, { id: b }, { id: c }]
  a year or a month bounds a date:
    query: select D as d from ["2024-12-01", "2025-03-01", "2025-04-01"] D where D >= "2025" and D < "2025-04"
    rows: [{ d: '2025-03-01' }]
  percentiles lie between the values around them:
    query: select median([1, 2, 10, "x", 20]), percentile([10, 20, 30], 0.25), percentile([10, 20, 30], 90), median([])
    rows: [{ median: 6, percentile: 15, percentile_2: 28, median_2: null }]
  times have a middle:
    query: select median([2025-01-01, 2025-01-02]), avg([2025-01-01, 2025-01-02, 2025-01-06])
    rows: [{ median: '2025-01-01T12:00:00.000Z', avg: '2025-01-03T00:00:00.000Z' }]
  a percentile is a share or a percentage:
    query: select percentile(stall.price, 120)
    error: '1:32: this should be a share such as 0.9, or a percentage such as 90'

  a record with no key has a group too:
    query: select S.kind, count(*), max(S.price) from stall S group by S.kind
    rows:
      - { kind: fruit, count: 2, max: '$999.00' }
      - { kind: fish, count: 1, max: null }
      - { kind: null, count: 1, max: Sold out }
    translates: false
  a list puts its record into a group for each member:
    query: select S.tags as tag, only(S.id) as ids from stall S group by tag having count(S) > 1 order by tag desc
    rows: [{ tag: sweet, ids: [a, d] }, { tag: red, ids: [a, b] }]
    translates: false
  a group by a column's number, with distinct values and a total from outside:
    query: select upper(S.kind), count(distinct S.tags) as tags, count(S) / count(db.stall) as share from stall S group by 1 limit 1
    rows: [{ upper: FRUIT, tags: 2, share: 0.5 }]
    translates: false
  groups need no from:
    query: select stall.kind, count(stall) group by kind order by count
    rows: [{ kind: fish, count: 1 }, { kind: fruit, count: 2 }]
    translates: false
  an aggregate of a computed value is over all rows:
    query: select sum(S.price * 2), count(distinct S.kind), round(avg(S.price)) from stall S
    rows: [{ sum: 2038, count: 2, round: 510 }]
    translates: false
  the count of nothing is a row:
    query: select count(*), max(S.price) from stall S where S.id = "z"
    rows: [{ count: 0, max: null }]
    translates: false
  the empty group by makes one group:
    query: select max(S.price) from stall S group by ()
    rows: [{ max: '$999.00' }]
    translates: false
  an aggregate of a field with one value is over all rows, also in a subquery:
    query: select max(S.price), (select count(T.note) from stall T) as notes from stall S where S.price < (select max(T.price) from stall T) group by ()
    rows: [{ max: '$20.00', notes: 0 }]
    translates: false
  such a query has no row for no binding, so that a filter stays silent:
    query: select max(S.price) from stall S where S.id = "z"
    rows: []
    translates: false
  within another aggregate it stays within each row:
    query: select max(select count(S.tags) from stall S), sum(select count(S.kind) from stall S)
    rows: [{ max: 2, sum: 3 }]
  a few titles that read as numbers are titles too:
    query: select max(["Alien", "1917", "Zulu", "Brazil"]), max(["1.2", "1.10.1", "1.9.4", "1.2.1"]), max(["5 kg", "12 kg"])
    rows: [{ max: Zulu, max_2: 1.10.1, max_3: 12 kg }]
  remarks do not turn prices into text, and versions stay versions:
    query: select max(["$9", "$100", "Sold out", "Call us", "Soon", "Pre-order", "Ask", "Gone"]), max(["1.9", "2.0", "2.1.3"])
    rows: [{ max: $100, max_2: 2.1.3 }]
  a version with two parts meets one with three:
    query: select V from ["1.1.9", "1.2.1", "1.10.0"] V where V > "1.2"
    rows: [{ V: 1.2.1 }, { V: 1.10.0 }]
  earlier values as of a past time:
    query: select highest(as_of(S.price, t[-2])) as then, highest(as_of(S.price, t[-1])) as later from stall S where S.id = "b"
    rows: [{ then: null, later: '$25.00' }]
    translates: false
  a plain column beside a count needs a group:
    query: select S.kind, count(S) from stall S
    error: '1:8: this has a value for each binding, beside an aggregate over all of them; add "group by" with it'
  offset leaves out the first rows:
    query: select S.id from stall S limit 2 offset 1
    rows: [{ id: b }, { id: c }]
  offset needs no limit:
    query: select S.id from stall S order by S.id desc offset 3
    rows: [{ id: a }]
  distinct over lists gives distinct members:
    query: select X from (select distinct S.tags from stall S) X
    rows: [{ tags: red }, { tags: sweet }]

  a field of a constructed object:
    query: 'select X.of.id, X.n from (select {of: S, n: count(S.tags)} from stall S) X where X.n = 1'
    rows: [{ id: b, n: 1 }, { id: d, n: 1 }]
    translates: false
  a field of a subquery's row:
    query: select X.kind from (select S.kind, count(S) as n from stall S group by S.kind) X where X.n > 1
    rows: [{ kind: fruit }]
    translates: false
  a field of a function's result:
    query: 'select first(select S from stall S order by S.price).id, {a: {b: 2}}.a.b'
    rows: [{ id: b, b: 2 }]
    translates: false

  the lives of a record that returned:
    query: select L.price, C from stall S, lives(S) L, L<cre at C> where S.id = "a"
    rows:
      - { price: '$1,299.00', create-time: '2025-01-01T00:00:00.000Z' }
      - { price: '$999.00', create-time: '2025-01-03T00:00:00.000Z' }
    translates: false
  what a field held that the record no longer has:
    query: select H from stall S, held(S.note) H
    rows: [{ H: { value: sale, from: '2025-01-01T00:00:00.000Z', until: '2025-01-02T00:00:00.000Z' } }]
    translates: false
  the versions of a whole record:
    query: select H.value.price, H.until from stall S, held(S) H, H.value V where S.id = "b" and V.id = "b" limit 1
    rows: [{ price: '$25.00', until: '2025-01-02T00:00:00.000Z' }]
    translates: false
  earlier values within a period:
    query: select S.id, highest(S.price), average(S.price, 36 hours), lowest(S.price, 12 hours) from stall S limit 2
    rows:
      - { id: a, highest: '$1,299.00', average: 1299, lowest: null }
      - { id: b, highest: '$25.00', average: 25, lowest: null }
    translates: false
  positions now, in the past, and before a removal:
    query: |
      select position(C), position(as_of(C, t[-1])) as before, position(A) as gone
      from stall C, db.<rem>stall A where C.id = "c"
    rows: [{ position: 3, before: 1, gone: 1 }]
    translates: false
  the records added at each poll:
    query: select count(select S from db.<add at T>stall S) as added from polls() T
    rows: [{ added: 3 }, { added: 0 }, { added: 2 }]
  the last change of each record:
    query: select S.id from stall<last at T> S where T < t[0]
    rows: [{ id: b }, { id: c }]
    translates: false

  times from numbers, names and patterns:
    query: |
      select time(1735725600) as s, time("1735725600000") as ms, time("Jan 1st, 2025 10:00 AM") as name,
        time("01/01/2025 12:00", "DD/MM/YYYY HH:mm", "Europe/Athens") as local, time("1-1-25 10", "%m-%d-%y %H") as c,
        time(45658.5) - 2 hours as sheet
    rows:
      - { s: &ten '2025-01-01T10:00:00.000Z', ms: *ten, name: *ten, local: *ten, c: *ten, sheet: *ten }
  a pattern is checked before the query runs:
    query: select time("x", "DD/QQ/YYYY")
    error: '1:18: "QQ" is no part of a date; write one such as "DD/MM/YYYY HH:mm"'
  the calendar follows the zone, also where its clocks jump:
    query: |
      select date_trunc("day", 2025-03-30T12:00Z, "Europe/Athens") as day, date_trunc("week", 2025-01-01) as week,
        date_trunc("hour", 2025-10-26T01:30Z, "Europe/Athens") as hour, date_part("week", 2024-12-30) as number,
        date_part("weekday", 2025-01-04T23:00Z, "Asia/Tokyo") as weekday
    rows:
      - day: '2025-03-29T22:00:00.000Z'
        week: '2024-12-30T00:00:00.000Z'
        hour: '2025-10-26T01:00:00.000Z'
        number: 1
        weekday: 7
  a zone is checked before the query runs:
    query: select date_part("hour", now, "Athens")
    error: '1:31: "Athens" is not a time zone, such as Europe/Athens or UTC'
