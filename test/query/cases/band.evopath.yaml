# A history with dates. A song is released on 1 March 2025, becomes the encore too at noon on the 2nd, and on the 20th a
# cover is copied from another subscription.
history:
  - { format: qss-history/1, initial: '{band: &b {fans: &f 10}, gig: &g {seats: 50}}' }
  - at: '2025-03-01T00:00:00Z'
    ops: [[creNode, s, {}], [creNode, l, 3], [addArc, b, song, s], [addArc, s, minutes, l]]
  - { at: '2025-03-02T12:00:00Z', ops: [[addArc, g, encore, s]] }
  - { at: '2025-03-03T00:00:00Z', ops: [[updNode, f, 25]] }
  - at: '2025-03-20T00:00:00Z'
    ops: [[creNode, c, {}], [creNode, m, 5], [addArc, b, cover, c], [addArc, c, minutes, m]]
    copies: [[c, 'charts#7']]
cases:
  each field of a new record is a creation too:
    query: <//create>
    rows:
      - { change: create, at: '2025-03-01T00:00:00.000Z', on: band, label: song, new: { minutes: 3 } }
      - { change: create, at: '2025-03-01T00:00:00.000Z', on: band.song, label: minutes, new: 3 }
  an object that gets another parent is an add:
    query: <//add>
    rows: [&add { change: add, at: '2025-03-02T12:00:00.000Z', on: gig, label: encore, new: { minutes: 3 } }]
  a shared object has the label by which it was reached:
    query: /gig/encore
    rows: [{ encore: { minutes: 3 } }]
  a shared object is one node:
    query: /band/song/minutes | /gig/encore/minutes
    rows: [{ minutes: 3 }]
  a date alone is its midnight:
    query: <//*[ts() in {2025-03-02}]>
    rows: []
  a whole day is a period with an open end:
    query: <//*[ts() in {[2025-03-02..2025-03-03)}]>
    rows: [*add]
  a clone stands for all that is beneath the copy:
    query: <//*[ts() in {now - 7 days..now}]>
    rows:
      - &clone
        change: clone
        at: '2025-03-20T00:00:00.000Z'
        on: band
        label: cover
        new: { minutes: 5 }
        origin: 'charts#7'
  origin gives the source of a clone:
    query: <//*[origin() = 'charts#7']>
    rows: [*clone]
  the copy itself is after its clone:
    query: <//*[evo-after() /band/cover]>
    rows: [*clone]
  an object that came into being with a change has no version before it:
    query: //song[evo-before() <//create>]
    rows: []
  a text that is not a time:
    query: //fans[ts() in {'last week'}]
    error: '1:17: "last week" is not a time, such as 2025-01-27'
  a shift that is not a duration:
    query: //fans[ts() meets {now - 7 gigs}]
    error: '1:20: "7 gigs" is not a duration, such as 7 days'
