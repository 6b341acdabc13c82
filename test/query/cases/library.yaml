# A graph: two books share an author, who points back at the first.
history:
  - format: qss-history/1
    initial: >-
      {book: &b1 {title: "Dune", year: 1965, status: &s1 "in", author: &fh {name: "Herbert", best: &b1}},
       book: &b2 {title: "Messiah", year: 1969, status: &s2 "in", author: &fh, note: &n null},
       book: &b3 {title: "Emma", year: "1815", status: "in", author: {name: "Austen", born: {year: 1775}}}}
  - { at: 10, ops: [[updNode, s1, out], [remArc, b2, author, fh]] }
  - { at: 20, ops: [[updNode, s1, in], [updNode, s2, out], [addArc, b2, author, fh]] }
  - { at: 30, ops: [[updNode, s1, out], [updNode, n, {}], [creNode, w, worn], [addArc, n, cover, w]] }
cases:
  '# reaches each object once, and ends on a cycle':
    query: select N from db.#.name N
    rows: [{ name: Herbert }, { name: Austen }]
  a cycle prints as a reference:
    query: select B.author from book B where B.title = "Dune"
    rows: [{ author: { name: Herbert, best: { title: Dune, year: 1965, status: out, author: { $ref: '&fh' } } } }]
  an optional part:
    query: select Y from book(.author.born)?.year Y where Y < 1900
    rows: [{ year: '1815' }, { year: 1775 }]
  repetition:
    query: select B.title, X.title as reached from book B, B(.author.best)+ X
    rows: [{ title: Dune, reached: Dune }, { title: Messiah, reached: Dune }]
  a choice, and a wildcard, are labelled by the arc that was taken:
    query: select X, Y from book B, B(.title|.nothing) X, B.y%r Y where X = "Emma"
    rows: [{ title: Emma, year: '1815' }]
  a variable in the middle of a path:
    query: select B.title from book{B}.author.name N where N = "Austen"
    rows: [{ title: Emma }]
  annotations on wildcards:
    query: select label(X) as arc, T from db.#.<add at T>% X
    rows: [{ arc: author, add-time: 20 }, { arc: cover, add-time: 30 }]
  an annotation before any path is on its last arc:
    query: select T from db.<rem at T>#
    rows: [{ remove-time: 10 }]
  annotations within a choice:
    query: select T as at from book(.<add at T>author|.<rem at T>author)
    rows: [{ at: 20 }, { at: 10 }]
    translates: false
  an arc at a time:
    query: select B.title from book B, B.<at 15>author
    rows: [{ title: Dune }, { title: Emma }]
  an arc that is added later is absent before:
    query: select count(book.note.<at 25>cover) as before, count(book.note.<at 30>cover) as after
    rows: [{ before: 0, after: 1 }]
  a value at a time:
    query: select B.title, B.status<at 15> from book B where B.status<at t[-1]> != B.status
    rows: [{ title: Dune, status: out }]
  an object at a time:
    query: select B from book<at 15> B where B.year = 1969
    rows: [{ book: { title: Messiah, year: 1969, status: in, note: null } }]
  a value at the time of another change:
    query: select T, S from book.<rem at T>author.best.status<at T> S
    rows: [{ remove-time: 10, status: out }]
  an update to a complex value:
    query: select OV, NV from book.note<upd from OV to NV>
    rows: [{ old-value: null, new-value: { cover: worn } }]
  objects are equal when they are the same object:
    query: select A.title, B.title from book A, book B where A.author = B.author and A.year < B.year
    rows: [{ title: Dune, title_2: Messiah }]
  exists and for all:
    query: 'select B.title from book B where (exists S in B.status<upd> : true) and for all X in B.% : not X = 1965'
    rows: [{ title: Messiah }]
  for all holds of nothing:
    query: 'select count(select B from book B where for all X in B.nothing : X = 1)'
    rows: [{ count: 3 }]
  exists of a subquery:
    query: select B.title from book B where not exists(select T from B.status<upd at T>)
    rows: [{ title: Emma }]
  in a list, a path and a subquery:
    query: >-
      select B.title from book B where B.year in (1815, 1965) and "in" in B.status
      and B.title not in (select X.title from book X where X.year > 1900)
    rows: [{ title: Emma }]
  grep:
    query: select T from book.title T where T grep "(?i)^[dm]\w+$" and T not grep "ss"
    rows: [{ title: Dune }]
  order by several keys, with what is missing last:
    query: select B.title from book B order by B.author.born.year desc, B.year desc limit 2
    rows: [{ title: Emma }, { title: Messiah }]
  order by a given label:
    query: 'select B.title, loans: count(B.status<upd to "out">) from book B order by loans desc'
    rows: [{ title: Dune, loans: 2 }, { title: Messiah, loans: 1 }, { title: Emma, loans: 0 }]
  aggregates:
    query: select count(book), sum(book.year), min(book.year), max(book.title), round(avg(book.year), 1), avg(book.nothing)
    rows: [{ count: 3, sum: 5749, min: '1815', max: Messiah, round: 1916.3, avg: null }]
  an aggregate of a variable is over all the rows:
    query: select count(B), max(B.year) from book B where B.status = "out"
    rows: [{ count: 2, max: 1969 }]
  an aggregate beside a variable is over all the objects:
    query: select B.title from book B where B.year < avg(book.year)
    rows: [{ title: Emma }]
  grouping:
    query: select S, count(select B from book B where B.status = S) from (select distinct X from book.status X) S
    rows: [{ status: out, count: 2 }, { status: in, count: 1 }]
  construction:
    query: 'select {name: upper(B.title), loans: (select T from B.status<upd at T to "out">)} as b from book B limit 1'
    rows: [{ b: { name: DUNE, loans: [10, 30] } }]
  text and number functions:
    query: >-
      select substring("héllo", 2, 3) as a, replace("a-b-c", "-", "+") as b, extract("v1.22", "\.(\d+)") as c,
      number("$1,299.00") as d, 24.99 - 19.99 as e, "n" || 1 as f, 1 / 0 as g, 9007199254740993 - 9007199254740992 as h
    rows: [{ a: éll, b: a+b+c, c: '22', d: 1299, e: 5, f: n1, g: null, h: 1 }]
  coalesce and if see missing paths:
    query: select coalesce(B.note.cover, "fine") as state, if(B.year > 1900, "new", "old") as age from book B
    rows: [{ state: fine, age: new }, { state: worn, age: new }, { state: fine, age: old }]
  union, ordered as a whole:
    query: select book.status as v union select book.author.name as v order by v limit 3
    rows: [{ v: Austen }, { v: Herbert }, { v: in }]
  intersect binds tighter than except:
    query: select book.title except select book.title where book.year > 1900 intersect select book.author.best.title
    rows: [{ title: Messiah }, { title: Emma }]
  the form of the paper:
    query: |
      define filter query JustLent as -- a comment
        select watch.book.title where watch.book.status<upd at T> = "out" and T > t[-1];
    rows: [{ title: Dune }]
  a pattern that is not one:
    query: select T from book.title T where T grep "(a"
    error: '1:41: not a valid pattern: missing closing ): `(a`'
  an unknown function:
    query: select lenght(book.title)
    error: '1:8: unknown function "lenght"; did you mean "length"?'
  a variable under repetition:
    query: select T from book(.<add at T>author)*
    error: '1:29: T would have many values under * or +; bind it on a step of its own'
  polling times count backwards:
    query: select t[1]
    error: '1:8: polling times count backwards: t[0] is the latest, t[-1] an earlier one'
