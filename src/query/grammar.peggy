// What the select-from-where languages share. A language's grammar follows this one and defines `Path` and `Select`,
// and what it adds to the rules here: `OwnPrimary`, `OwnRange`, `OwnLabel`, `OwnReserved` and the function `ownCall`.
// The tree that it builds is typed in syntax.ts.
{{
  import { suggestion } from '../../oem/diagnostic.js';
  import { parseDuration, parseTime } from '../../oem/time.js';
  import { parseNumber } from '../../oem/value.js';
  import { Instant, Duration } from '../datum.js';
  import { Allowance, OPERAND } from '../nesting.js';

  const operator = (name, ...args) => ({ kind: 'operator', name, args });
  const chain = (head, tail) => tail.reduce((left, [name, right]) => operator(name, left, right), head);
  const joined = (kind, args) => (args.length > 1 ? { kind, args } : args[0]);
  const compound = (head, tail) =>
    tail.reduce((left, [operator, right]) => ({ kind: 'compound', operator, left, right, order: [], limit: null }), head);
  const withFields = (value, labels) =>
    labels.reduce((object, { name, offset }) => operator({ name: '.', offset }, object, { kind: 'constant', value: name, offset }), value);
  const isNull = ({ kind, value }) => kind === 'constant' && value === null;
  const ESCAPES = { n: '\n', t: '\t', r: '\r' };
}}

{
  const allowance = new Allowance(input);
}

Statement = _ definedAs:Definition? query:Query _ (&";" ";" _)? { return definedAs ? { ...query, definedAs } : query; }

Definition = &"define"i "define"i _ ("polling"i / "filter"i) _ "query"i _ @Word _ "as"i Boundary _

Query
  = head:Intersection tail:(_ @SetOperator _ @Intersection)* order:(_ @Order)? bounds:(_ @Bounds)? {
      const query = compound(head, tail);
      return { ...query, order: order ?? query.order, ...bounds };
    }

SetOperator
  = "union"i Boundary all:(_ "all"i Boundary)? { return all ? 'union all' : 'union'; }
  / "except"i Boundary { return 'except'; }

Intersection = head:Operand tail:(_ @("intersect"i Boundary { return 'intersect'; }) _ @Operand)* { return compound(head, tail); }

Operand = Select / "(" _ @Query _ ")"

Order = "order"i Boundary _ "by"i Boundary _ @Ordering|1.., Comma|

Ordering
  = key:Written direction:(_ @("asc"i / "desc"i) Boundary)? {
      return { by: key.value, written: { name: key.text, offset: offset() }, descending: direction?.toLowerCase() === 'desc' };
    }

Bounds
  = limit:Limit skipped:(_ @Offset)? { return skipped === null ? { limit } : { limit, skipped }; }
  / skipped:Offset limit:(_ @Limit)? { return limit === null ? { skipped } : { limit, skipped }; }

Limit = "limit"i Boundary _ @Integer

Offset = "offset"i Boundary _ @Integer

Grouping
  = "group"i Boundary _ "by"i Boundary _ keys:GroupKeys having:(_ @Having)? { return { keys, having }; }
  / having:Having { return { keys: [], having }; }

GroupKeys = &"(" "(" _ ")" { return []; } / Expression|1.., Comma|

Having = "having"i Boundary _ @Expression

Columns = Column|1.., Comma|

Column
  = label:(GivenLabel / OwnLabel) _ ":" !":" _ column:Written { return { ...column, label }; }
  / column:Written label:(_ "as"i Boundary _ @(GivenLabel / "(" _ @Expression _ ")"))? { return { ...column, label }; }

GivenLabel "a label" = value:(String / Word) { return { kind: 'constant', value, offset: offset() }; }

Written = value:Expression { return { value, text: text() }; }

From = "from"i Boundary _ @Range|1.., Comma|

Range
  = OwnRange
  / variable:Variable _ "in"i Boundary _ source:Source { return { source, variable }; }
  / source:Source variable:(_ ("as"i Boundary _)? @Variable)? { return { source, variable }; }

Source = value:(Subquery / Call / Construct) labels:Fields { return withFields(value, labels); } / Path / List

Where = "where"i Boundary _ @Expression

Expression = args:Conjunction|1.., _ "or"i Boundary _| { return joined('or', args); }

Conjunction = args:Negation|1.., _ "and"i Boundary _| { return joined('and', args); }

Negation
  = Not _ arg:Negation { return { kind: 'not', args: [arg] }; }
  / kind:Quantifier _ variable:Variable _ "in"i Boundary _ source:Source _ ":" _ body:Expression {
      return { kind, range: { source, variable }, body };
    }
  / Comparison

// The lookaheads keep these keywords out of a syntax error's "expected" list, where they would bury "a value" and "a
// path".
Not = &[nN] "not"i Boundary
Exists = &[eE] "exists"i Boundary
Quantifier = Exists { return 'some'; } / &[fF] "for"i _ "all"i Boundary { return 'all'; }

Comparison
  = left:Sum tail:(_ @Test)? {
      if (!tail) return left;
      const { name, right, negated, upper } = tail;
      if (name.name === 'is') {
        const test = { kind: 'call', name: { ...name, name: 'has_value' }, args: [left] };
        return negated ? test : { kind: 'not', args: [test] };
      }
      if (upper) {
        const test = { kind: 'and', args: [operator({ ...name, name: '>=' }, left, right), operator({ ...name, name: '<=' }, left, upper)] };
        return negated ? { kind: 'not', args: [test] } : test;
      }
      // Nothing can be coerced to null, so `!= null` is a test of its own.
      const other = name.name === '!=' && (isNull(right) ? left : isNull(left) ? right : null);
      const test = other ? { kind: 'call', name: { ...name, name: 'has_value' }, args: [other] } : operator(name, left, right);
      return negated ? { kind: 'not', args: [test] } : test;
    }

Test
  = name:Comparator _ right:Sum { return { name, right }; }
  / negated:(Not _)? name:TextOperator _ right:Sum { return { name, right, negated }; }
  / negated:(Not _)? In _ right:Sum { return { name: { name: '=', offset: offset() }, right, negated }; }
  / Is _ negated:(Not _)? "null"i Boundary { return { name: { name: 'is', offset: offset() }, negated }; }
  / negated:(Not _)? Between _ right:Sum _ "and"i Boundary _ upper:Sum { return { name: { offset: offset() }, right, upper, negated }; }

Is "an operator" = "is"i Boundary
Between "an operator" = "between"i Boundary

Comparator "an operator"
  = name:("<=" / ">=" / "!=" / "<>" / "==" / "=" / "<" / ">") {
      return { name: { '<>': '!=', '==': '=' }[name] ?? name, offset: offset() };
    }

TextOperator "an operator" = name:("like"i / "grep"i) Boundary { return { name, offset: offset() }; }
In "an operator" = "in"i Boundary
SumOperator "an operator" = name:("+" / "-" / "||") { return { name, offset: offset() }; }
ProductOperator "an operator" = name:[*/] { return { name, offset: offset() }; }

Sum = head:Product tail:(_ @SumOperator _ @Product)* { return chain(head, tail); }

Product = head:Signed tail:(_ @ProductOperator _ @Signed)* { return chain(head, tail); }

Signed
  = &{ return allowance.spend(OPERAND); } @Primary
  / &"-" "-" _ value:Signed { return operator({ name: '*', offset: offset() }, value, { kind: 'constant', value: -1, offset: offset() }); }

Primary
  = OwnPrimary
  / Constant
  / PollingTime
  / Exists _ source:(Subquery / "(" _ @Path _ ")" / Path) { return { kind: 'exists', args: [source] }; }
  / List
  / &"{" "{" _ args:(@Constant &(_ [,}]))|1.., Comma| _ "}" { return { kind: 'list', args }; }
  / value:(Subquery / InParentheses / Construct / Call) labels:Fields { return withFields(value, labels); }
  / Path
  / &"*" "*" { error('there is no * here; name a variable or a path, as in select R or count(R)'); }

InParentheses = &"(" "(" _ args:Expression|1.., Comma| _ ")" { return joined('list', args); }

Construct = &"{" "{" _ columns:Columns _ "}" { return { kind: 'construct', columns }; }

Fields = (&"." "." @Label)*

List = &"[" "[" _ args:Expression|.., Comma| _ "]" { return { kind: 'list', args }; }

// In `((select ...) + 1)` the outer parentheses hold an expression, in `((select ...) union ...)` a query.
OpensQuery = "select"i Boundary / Parenthesised _ ("union"i / "intersect"i / "except"i) Boundary

Parenthesised = "(" (&{ return allowance.spend(1); } (Parenthesised / String / [^()]))* ")"

Subquery = &("(" _ OpensQuery) "(" _ @BareSubquery _ ")"

BareSubquery = query:Query { return { kind: 'query', query, offset: offset() }; }

Call
  = &(Word "(" !(_ ".")) !Reserved name:Identifier "(" _ args:Arguments _ ")" { return ownCall({ kind: 'call', name, args }); }

Arguments
  = &OpensQuery query:BareSubquery { return [query]; }
  / &"distinct"i "distinct"i Boundary _ value:Expression {
      const columns = [{ label: null, value, text: '' }];
      const query = { kind: 'select', distinct: true, columns, from: [], where: null, order: [], limit: null };
      return [{ kind: 'query', query, offset: offset(), distinctOf: value }];
    }
  / &("*" _ ")") "*" { return [{ kind: 'constant', value: true, offset: offset(), isStar: true }]; }
  / Expression|.., Comma|

PollingTime
  = &("t"i "[") "t"i "[" _ sign:"-"? _ back:Integer _ "]" {
      if (back && !sign) error(`polling times count backwards: t[0] is the latest, t[-${back}] an earlier one`);
      return { kind: 'poll', back };
    }

Constant "a value" = value:(Time / Duration / Number / String / Keyword) { return { kind: 'constant', value, offset: offset() }; }

Time
  = ([0-9]|4| "-" [0-9]|2| "-" [0-9]|2| TimeOfDay? / [0-9]|1..2| [a-z]i|3| [0-9]|2..4| TimeOfDay?) {
      return new Instant(parseTime(text()) ?? error(`${text()} is not a date`));
    }

TimeOfDay = "T"i [0-9]|2| (":" [0-9]|2|)|1..2| ("." [0-9]+)? ("Z"i / [+-] [0-9]|2| ":"? [0-9]|2|)?

Duration = written:$([0-9]+ ("." [0-9]+)? " "* [a-z]i+) Boundary &{ return parseDuration(written) !== undefined; } { return new Duration(parseDuration(written)); }

Number = "-"? [0-9]+ ("." [0-9]+)? ("e"i [+-]? [0-9]+)? { return parseNumber(text()) ?? error(`${text()} is too large`); }

Keyword = word:("true"i / "false"i / "null"i) Boundary { return JSON.parse(word.toLowerCase()); }

Integer "a whole number" = [0-9]+ { return Number(text()); }

String
  = '"' characters:(Escape / [^"])* '"' { return characters.join(''); }
  / "'" characters:(Escape / [^'])* "'" { return characters.join(''); }
  / ["'] { error('this quote is never closed'); }

// A backslash before any other character is kept, so that a regular expression needs no doubled backslashes.
Escape
  = "\\u" code:$[0-9a-f]i|4| { return String.fromCharCode(parseInt(code, 16)); }
  / "\\" character:["'\\ntr] { return ESCAPES[character] ?? character; }

Variable "a variable" = !Reserved name:$([\p{L}_] [\p{L}\p{N}_]*) Boundary { return { name, offset: offset() }; }

InlineVariable = &"{" "{" _ @Variable _ "}"

PathStart "a path" = FirstName

Identifier = name:Word { return { name, offset: offset() }; }

FirstName = !Reserved ![0-9-] @Identifier !"%"

Word = $LabelCharacter+

LabelCharacter = [\p{L}\p{M}\p{N}_@&$] / "-" !"-"

Label "a label"
  = name:String { return { name, offset: offset(), wildcard: false }; }
  / (LabelCharacter / "%")+ { return { name: text(), offset: offset(), wildcard: text().includes('%') }; }

Reserved
  = ( "select"i / "distinct"i / "from"i / "where"i / "as"i / "and"i / "or"i / "not"i / "in"i / "like"i / "grep"i / "exists"i
    / "union"i / "intersect"i / "except"i / "true"i / "false"i / "null"i ) Boundary
  / "order"i Boundary _ "by"i Boundary
  / "group"i Boundary _ "by"i Boundary
  / ("limit"i / "offset"i) Boundary _ [0-9]
  / OwnReserved

Boundary = !LabelCharacter

Comma = _ "," _

_ = (&([ \t\r\n\u00a0] / "--") Blank)*

Blank = "--" [^\n]* / .
