# The fern's price is cut at 10 and its stock runs out at 20, which together are a sell-out. The ivy gets dearer at 30,
# has a badge from 40 to 49, and gets dearer again at 60.
history:
  - format: qss-history/1
    initial: >-
      {plant: &f {sku: "fern", price: &fp 40, stock: &fs 9},
       plant: &i {sku: "ivy", price: &ip 8, "pot size": 12, care: {light: "shade"}}}
  - { at: 10, id: cut, ops: [[updNode, fp, 30]], changes: [[price-cut, f]] }
  - { at: 20, id: gone, ops: [[updNode, fs, 0]] }
  - { change: sell-out, id: s1, on: f, of: [cut, gone] }
  - { at: 30, ops: [[updNode, ip, 9]] }
  - { at: 40, ops: [[creNode, b, new], [addArc, i, badge, b]] }
  - { at: 50, ops: [[remArc, i, badge, b]] }
  - { at: 60, ops: [[updNode, ip, 11]] }
cases:
  # Data paths
  a step reaches every version of a child:
    query: /plant/price
    rows: [{ price: 40 }, { price: 30 }, { price: 8 }, { price: 9 }, { price: 11 }]
  a node is given once, however many versions of its parent lead to it:
    query: /plant/sku
    rows: [{ sku: fern }, { sku: ivy }]
  a double slash reaches any depth:
    query: //light
    rows: [{ light: shade }]
  a single slash reaches only children:
    query: /light
    rows: []
  a removed child comes last:
    query: /plant[sku = 'ivy']/*[name() = 'badge' or name() = 'care']
    rows: [{ care: { light: shade } }, { badge: new }]
  a double slash and a star match the start too:
    query: //care//*
    rows: [{ care: { light: shade } }, { light: shade }]
  an unusual label stands in backticks:
    query: //`pot size`
    rows: [{ pot size: 12 }]
  the data root is never a result:
    query: /plant/..
    rows: []
  a complex version is shown as it was before the change that ended it:
    query: /plant[sku = 'ivy']
    rows:
      - plant: { sku: ivy, price: 9, pot size: 12, care: { light: shade } }
      - plant: { sku: ivy, price: 9, pot size: 12, care: { light: shade }, badge: new }
      - plant: { sku: ivy, price: 11, pot size: 12, care: { light: shade } }

  # Axes
  two dots lead to the parent:
    query: //light/..
    rows: [{ care: { light: shade } }]
  the parent axis gives only the versions that held the child:
    query: //badge/parent::plant
    rows: [{ plant: { sku: ivy, price: 9, pot size: 12, care: { light: shade }, badge: new } }]
  the self axis tests the label:
    query: /plant/*/self::stock
    rows: [{ stock: 9 }, { stock: 0 }]
  the descendant axis leaves out the start:
    query: //care/descendant::*
    rows: [{ light: shade }]
  descendant-or-self includes the start:
    query: //care/descendant-or-self::*
    rows: [{ care: { light: shade } }, { light: shade }]
  the ancestor axis goes up any number of steps:
    query: //light/ancestor::plant/sku
    rows: [{ sku: ivy }]
  ancestor-or-self includes the start:
    query: //light/ancestor-or-self::light | //stock/ancestor::stock
    rows: [{ light: shade }]

  # Predicates
  a predicate sees every version of a field:
    query: /plant[price < 9]/sku
    rows: [{ sku: ivy }]
  a predicate can ask for the present version of a field:
    query: /plant[price[ts() covers {now}] < 9]/sku
    rows: []
  a path as a predicate asks whether it reaches anything:
    query: /plant[stock]/sku
    rows: [{ sku: fern }]
  not negates a predicate:
    query: /plant[not stock]/sku
    rows: [{ sku: ivy }]
  and binds tighter than or:
    query: //price[. = 40 or . > 8 and . < 10]
    rows: [{ price: 40 }, { price: 9 }]
  a text meets a number as a number:
    query: //price[. = '30']
    rows: [{ price: 30 }]
  a position counts versions:
    query: /plant[sku = 'ivy']/price[2]
    rows: [{ price: 9 }]
  a predicate can hold an absolute path:
    query: //price[. = //stock]
    rows: [{ price: 9 }]

  # ts()
  a version lies in a period that holds all its timespan:
    query: //price[ts() in {30..59}]
    rows: [{ price: 9 }]
  a version ends just before the next begins:
    query: //price[ts() equals {[30..60)}]
    rows: [{ price: 9 }]
  a version ends when its object is deleted:
    query: //*[ts() equals {40..49}][not *]
    rows: [{ badge: new }]
  contains gives the versions of a time:
    query: //price[ts() contains {15}]
    rows: [{ price: 30 }, { price: 8 }]
  contains needs every period that is listed:
    query: //price[ts() contains {15, 45}]
    rows: [{ price: 30 }]
  meets needs one shared time:
    query: //price[ts() meets {start..9, 60}]
    rows: [{ price: 40 }, { price: 30 }, { price: 8 }, { price: 11 }]
  not covers now gives the versions that have ended:
    query: //price[ts() not covers {now}]
    rows: [{ price: 40 }, { price: 8 }, { price: 9 }]
  the versions that the last poll made:
    query: //*[ts() in {t[0]..now}]
    rows: [{ price: 11 }]
  the changes of an earlier poll:
    query: <//*[ts() in {t[-1]}]>
    rows: [{ change: remove, at: 50, on: 'plant[ivy]', label: badge, old: new }]
  a round bracket leaves out its end of a period:
    query: <//*[ts() in {(30..50)}]>
    rows: [{ change: create, at: 40, on: 'plant[ivy]', label: badge, new: new }]

  # Change paths and complex changes
  a change path gives changes in the order of their times:
    query: <//update>
    rows:
      - &cut { change: update, at: 10, on: 'plant[fern].price', old: 40, new: 30 }
      - &gone { change: update, at: 20, on: 'plant[fern].stock', old: 9, new: 0 }
      - &dearer { change: update, at: 30, on: 'plant[ivy].price', old: 8, new: 9 }
      - &dearest { change: update, at: 60, on: 'plant[ivy].price', old: 9, new: 11 }
  the children of the change root are part of no other change:
    query: </update>
    rows: [*dearer, *dearest]
  the change root is never a result:
    query: </update/..>
    rows: []
  a complex change has the time of its last part:
    query: </sell-out>
    rows: [&sell-out { change: sell-out, at: 20, on: 'plant[fern]', id: s1, of: ['price: 40 → 30', 'stock: 9 → 0'] }]
  a step leads from a complex change to its parts:
    query: </sell-out/*>
    rows: [*cut, *gone]
  a basic change can be part of several complex changes:
    query: <//update[new() = 30]/..>
    rows: [{ change: price-cut, at: 10, on: 'plant[fern]', of: ['price: 40 → 30'] }, *sell-out]
  a predicate on a complex change sees its parts:
    query: <//*[update[label() = 'stock']]>
    rows: [*sell-out]

  # evo-before(), evo-after() and evo-both()
  the version before a change:
    query: //*[evo-before() <//update[new() = 11]>]
    rows: [{ price: 9 }]
  the version after a change:
    query: //*[evo-after() <//update[new() = 11]>]
    rows: [{ price: 11 }]
  the versions on both sides of a change:
    query: //*[evo-both() <//update[label() = 'stock']>]
    rows: [{ stock: 9 }, { stock: 0 }]
  a complex change leads from the version before its first part:
    query: /plant[evo-before() <//sell-out>]
    rows: [{ plant: { sku: fern, price: 40, stock: 9 } }]
  a complex change leads to the version after its last part:
    query: /plant[evo-after() <//sell-out>]
    rows: [{ plant: { sku: fern, price: 30, stock: 0 } }]
  a creation makes a version of the parent:
    query: //*[evo-after() <//create>]
    rows: [{ plant: { sku: ivy, price: 9, pot size: 12, care: { light: shade }, badge: new } }]
  the change that ended a version:
    query: <//*[evo-before() //price[. = 9]]>
    rows: [*dearest]
  the change that made a version:
    query: <//*[evo-after() //price[. = 9]]>
    rows: [*dearer]

  # Functions
  position and last:
    query: /plant[sku = 'ivy']/price[position() = last()]
    rows: [{ price: 11 }]
  count counts versions:
    query: /plant[count(price) = 2]/sku
    rows: [{ sku: fern }]
  contains and starts-with:
    query: //*[contains(., 'had') or starts-with(., 'fe')]
    rows: [{ sku: fern }, { light: shade }]
  id gives every version of one object:
    query: //*[id() = 'fs']
    rows: [{ stock: 9 }, { stock: 0 }]
  name gives the name of a change:
    query: <//*[starts-with(name(), 'sell')]>
    rows: [*sell-out]
  old and new give the values of a change:
    query: <//update[new() > old()]>
    rows: [*dearer, *dearest]
  a removal has an old value and no new one:
    query: <//*[label() = 'badge' and old() = 'new' and not new()]>
    rows: [{ change: remove, at: 50, on: 'plant[ivy]', label: badge, old: new }]

  # Unions
  a union gives each node once:
    query: //stock | //*[. = 0]
    rows: [{ stock: 9 }, { stock: 0 }]
  a union can mix versions and changes:
    query: //light | </sell-out>
    rows: [{ light: shade }, *sell-out]

  # Errors
  an unknown function:
    query: //plant[cuont(price) > 1]
    error: '1:9: unknown function "cuont"; did you mean "count"?'
  too few arguments, on a later line:
    query: "//plant\n  [contains(sku)]"
    error: '2:4: contains() takes 2 arguments'
  an argument to a function that takes none:
    query: //plant[name(sku) = 'a']
    error: '1:9: name() takes no arguments'
  a data path where a change path is needed:
    query: //price[evo-before() //stock]
    error: '1:22: on a data node, evo-before() takes a change path, such as <//update>'
  a change path where a data path is needed:
    query: <//update[evo-after() <//create>]>
    error: '1:23: on a change node, evo-after() takes a data path, such as //price'
  a slash with no step:
    query: /plant/
    error: '1:8: unexpected end; expected a step'
  a period that runs backwards:
    query: //price[ts() in {30..10}]
    error: '1:18: this period ends before it starts'
  a date in a history of integer times:
    query: //price[ts() in {2025-01-01}]
    error: "1:18: this history's times are integers"
