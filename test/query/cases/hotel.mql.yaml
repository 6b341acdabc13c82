history:
  - format: qss-history/1
    initial: >-
      dimension season in {summer,winter} dimension lang in {en,gr}
      {hotel: &h {name: "Akti", room: &r1 {no: 1, price: &p <[season=summer]: &ps 90, [season=winter]: &pw 50>},
       motto: <[lang=en]: "Stay", [lang=gr]: <[season=summer]: "Ela", [season=winter]: "Meine">>}}
  - { at: 10, ops: [[updateCNode, ps, 120]] }
  - at: 20
    ops:
      [
        [createCNode, r2, {}],
        [createCNode, n2, 2],
        [createCNode, p2, 70],
        [addEEdge, h, room, r2],
        [addEEdge, r2, 'no', n2],
        [addEEdge, r2, price, p2],
      ]
  - { at: 30, ops: [[remEEdge, h, room, r2], [remCEdge, p, '[season=winter]', pw]] }
cases:
  a specifier must hold in all its worlds:
    query: select P from [d=25]hotel.room.price P
    rows: [{ price: 70 }]
  a pattern need only meet the coverage:
    query: select P from [% d=25]hotel.room.price P order by P
    rows: [{ price: 50 }, { price: 70 }, { price: 120 }]
    translates: false
  each facet with its inherited coverage:
    query: 'select [C]: P from hotel.room{R}.price::[C][-] P where R.no = 1'
    rows:
      [
        { '[d in {start..9}, season=summer]': 90 },
        { '[d in {10..now}, season=summer]': 120 },
        { '[d in {start..29}, season=winter]': 50 },
      ]
  a lone variable after the colons is the explicit context:
    query: select [E], [C] from hotel.room.price::[E] P, [C]P where P = 70
    rows: [{ context: '[]', context_2: '[d in {20..29}]' }]
  nested entities are one in canonical form:
    query: 'select [C]: M from hotel.motto::[C][-] M within [C] <= [lang=gr]'
    rows: [{ '[lang=gr, season=summer]': Ela }, { '[lang=gr, season=winter]': Meine }]
  a later specifier ends the reach of a variable:
    query: select [C] from [C]hotel.room.[% season=winter]price P where P = 70
    rows: [{ context: '[d in {20..29}]' }]
  one record across times:
    query: 'select was: A, is: B from hotel.room <R>, [d=5, season=summer]<R>.price A, [d=t[0], season=summer]<R>.price B'
    rows: [{ was: 90, is: 120 }]
  a facet prints as at the last time that it held on the path:
    query: select R from [d=t[-2] - 1]hotel.room R
    rows: [{ room: { 'no': 1, price: { '[season=summer]': 90, '[season=winter]': 50 } } }]
  with no qualifier, that is the last time of all:
    query: select R from hotel.room R
    rows: [{ room: { 'no': 1, price: { '[season=summer]': 120 } } }, { room: { 'no': 2, price: 70 } }]
  a selected path is read at that time too:
    query: select R.price from [d=15, season=summer]hotel.room R
    rows: [{ price: 120 }]
  an entity prints all its facets:
    query: select <N> from hotel.motto <N>
    rows: [{ motto: { '[lang=en]': Stay, '[lang=gr, season=summer]': Ela, '[lang=gr, season=winter]': Meine } }]
  holding reduces to the matched worlds:
    query: 'select holding [lang=gr]: H from [d=15, season=winter]hotel H'
    rows: [{ '[lang=gr]': { name: Akti, room: { 'no': 1, price: 50 }, motto: Meine } }]
    translates: false
  the context clause, with a projection:
    query: 'select when: [T] context [T] as [C] * [% d in ALL] from hotel.room.price::[C][-] P where P = 50'
    rows: [{ when: '[d in {start..29}]' }]
  wildcards:
    query: select V from db.#.pri% V where V > 100
    rows: [{ price: 120 }]
  a wildcard under a qualifier:
    query: select V from [d=25, season=winter, lang=en]db.#.price V
    rows: [{ price: 50 }, { price: 70 }]
    translates: false
  the start of a coverage has no translation:
    query: select since([C]) from hotel.room.no::[C][-] N where N = 2
    rows: [{ since: 20 }]
    translates: false
  aggregates count facets, and the ends of a coverage are times:
    query: select count(hotel.room.price), since([C]), until([C]) from hotel.room{R}.no::[C][-] N where N = 2
    rows: [{ count: 4, since: 20, until: 29 }]
    translates: false
  an unknown value:
    query: select P from [season=spring]hotel.room.price P
    error: '1:23: "spring" is not a value of season, which has summer, winter'
  an unknown dimension:
    query: select P from [seasno=summer]hotel.room.price P
    error: '1:16: there is no dimension "seasno"; did you mean "season"?'
  an unbound context variable:
    query: select [Z] from [Y]hotel H
    error: '1:8: nothing binds the variable [Z]; did you mean "[Y]"?'
