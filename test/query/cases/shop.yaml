# Polled on 1, 2, 3 and 4 January 2025.
keys: { product: sku }
versions:
  - open: true
    product:
      - { sku: a, price: 10, tags: [new, red], maker: { name: Acme, city: Oslo } }
      - { sku: b, price: '9.50', tags: [] }
      - { sku: c, price: ask, unit price: 1 }
  - open: true
    product:
      - { sku: a, price: 8, tags: [red], maker: { name: Acme, city: Oslo } }
      - { sku: b, price: '9.50', tags: [] }
      - { sku: c, price: ask, unit price: 1 }
  - open: true
    product:
      - { sku: a, price: 12, tags: [red], maker: { name: Acme, city: Oslo } }
      - { sku: b, price: '9.50', tags: [] }
      - { sku: c, price: ask, unit price: 1 }
  - open: false
    product:
      - { sku: d, price: null, due: 2025-02-01 }
      - { sku: a, price: 11, tags: [red, sale], maker: { name: Acme, city: Bergen } }
      - { sku: b, price: '9.50', tags: [] }
cases:
  the root, a label of it and the name all start a path:
    query: select db.open, open, watch.open
    rows: [{ open: false, open_2: false, open_3: false }]
  with no from, the selected paths supply it:
    query: select product.sku, product.maker.city
    rows: [{ sku: a, city: Bergen }]
  a prefix is shared with where:
    query: select product.sku where product.price > 10
    rows: [{ sku: a }]
  different variables do not share:
    query: select A.sku, B.sku from product A, product B where A.price < B.price
    rows: [{ sku: b, sku_2: a }]
  a variable may be used before it is bound:
    query: select N from M.name N, product.maker M
    rows: [{ name: Acme }]
  a selected path is null, one value or a list, as the source had it:
    query: select P.tags, P.maker.name from product P
    rows: [{ tags: null, name: null }, { tags: [red, sale], name: Acme }, { tags: [], name: null }]
  a path of where is shared across and:
    query: select P.sku from product P where P.tags = "red" and P.tags = "sale"
    rows: []
  under not it is quantified anew:
    query: select P.sku from product P where P.tags = "red" and not P.tags = "sale"
    rows: []
  not covers missing data:
    query: select P.sku from product P where not P.tags = "red"
    rows: [{ sku: d }, { sku: b }]
  or survives missing data:
    query: select P.sku from product P where P.maker.name = "Acme" or P.due > 1Jan25
    rows: [{ sku: d }, { sku: a }]
  text meets a number as a number, and what cannot be coerced is false:
    query: select P.sku from db.<add>product P where P.price < 10 or P.price != 9.5
    rows: [{ sku: a }, { sku: b }]
  two texts are equal only letter for letter, but are ordered as numbers:
    query: select "9.5" = "9.50" as same, "9.5" < "10" as less, "b" > "a" as later
    rows: [{ same: false, less: true, later: true }]
  null is a value, unlike a missing key:
    query: select P.sku, P.price != null as priced from product P where P.price = null or P.nothing = null
    rows: [{ sku: d, priced: false }]
  like:
    query: select P.sku from product P where P.# like "B_r%n" and not P.sku like "A"
    rows: [{ sku: a }]
  a quoted label, on a record that was removed:
    query: select P."unit price", T from db.<rem at T>product P
    rows: [{ unit price: 1, remove-time: 2025-01-04T00:00:00.000Z }]
  added since the poll before:
    query: select db.<add at T>product.sku where T > t[-1]
    rows: [{ sku: d }]
  created, at any depth:
    query: select X from product.#<cre at T> X where T = t[0] and X = "sale"
    rows: [{ tags: sale }]
  each update has its old and new value:
    query: SELECT OV, NV, T FROM product.price<UPD at T from OV to NV> WHERE T >= 2025-01-03
    rows:
      - { old-value: 8, new-value: 12, update-time: 2025-01-03T00:00:00.000Z }
      - { old-value: 12, new-value: 11, update-time: 2025-01-04T00:00:00.000Z }
  an annotation may ask for a value:
    query: select T from product.price<upd at T to 8>
    rows: [{ update-time: 2025-01-02T00:00:00.000Z }]
  a variable used twice joins:
    query: select NV from product P, P.price<upd at T to NV>, P.<rem at T>tags
    rows: [{ new-value: 8 }]
  a variable of where may be used before its path:
    query: select P.sku from product P where T > t[-1] and P.price<upd at T>
    rows: [{ sku: a }]
  a variable of where may be selected:
    query: select NV from product P where P.price<upd to NV> and NV < 10
    rows: [{ new-value: 8 }]
  each branch of or may bind the variable:
    query: select P.sku from product P where (P.<add at T>due or P.<add at T>tags) and T > t[-1]
    rows: [{ sku: d }, { sku: a }]
  a subquery with count, and time arithmetic:
    query: select P.sku from product P where count(select U from P.price<upd at U> where U > t[0] - 2 days) = 2
    rows: [{ sku: a }]
  before the first poll is start:
    query: select t[-3] as first, t[-4] as before, t[0] - t[-3] as span, t[-4] = start as same
    rows: [{ first: 2025-01-01T00:00:00.000Z, before: start, span: 3d, same: true }]
  less-than beside a label:
    query: select P.sku from product P where P.price<10
    rows: [{ sku: b }]
  an unbound variable:
    query: select P from product P, P.price<upd at T> where Tme > t[-1]
    error: '1:50: "Tme" is neither a variable nor a label of the root; did you mean "T"?'
  subtraction takes spaces:
    query: select NV-OV from product.price<upd from OV to NV>
    error: '1:8: "NV-OV" is neither a variable nor a label of the root; subtraction takes spaces: A - B'
  an annotation on the wrong side:
    query: select product.<upd>price
    error: '1:17: <upd> annotates an object, so it follows the label: price<upd>'
  nothing selected:
    query: select from product
    error: '1:8: select needs a path or a variable, as in: select R from db.item R'
  an unfinished query:
    query: "select P\nfrom product P where"
    error: '2:21: unexpected end; expected a value or a path'
  a variable bound twice:
    query: select X from product X, open X
    error: '1:31: the variable X is bound twice'
