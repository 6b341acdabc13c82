{{
  import { Allowance, OPERAND } from '../nesting.js';

  const joined = (kind, args) => (args.length > 1 ? { kind, args } : args[0]);
  const number = (text) => (/^-?\d+$/.test(text) && !Number.isSafeInteger(Number(text)) ? BigInt(text) : Number(text));
}}

{
  const allowance = new Allowance(input);
}

Statement = _ @Absolute|1.., _ "|" _| _

Absolute
  = "<" _ steps:Rooted _ ">" { return { kind: 'path', root: 'change', steps, offset: offset() }; }
  / steps:Rooted { return { kind: 'path', root: 'data', steps, offset: offset() }; }

Rooted = (_ @Next)+ / "/" !"/" { return []; }

Relative = first:Step rest:(_ @Next)* { return { kind: 'path', root: null, steps: [first, ...rest], offset: offset() }; }

Next = slash:("//" / "/") _ step:Step { return { ...step, deep: slash === '//' }; }

Step = move:Move predicates:(_ "[" _ @Or _ "]")* { return { deep: false, ...move, predicates }; }

Move "a step"
  = ".." { return { axis: 'parent', test: null }; }
  / "." { return { axis: 'self', test: null }; }
  / axis:(@Axis _ "::" _)? test:Test { return { axis: axis ?? 'child', test }; }

Axis = "child" / "parent" / "self" / "descendant-or-self" / "descendant" / "ancestor-or-self" / "ancestor"

Test
  = ("*" / "node" Empty) { return null; }
  / name:(Word / "`" @$[^`]* "`") { return { name, offset: offset() }; }

Word = $(Letter (Letter / [0-9-] / ":" !":")*)
Letter = [A-Za-z_@#$\u00a1-\uffff]
End = !(Letter / [0-9-])
Empty = _ "(" _ ")"

Or = args:And|1.., _ "or" End _| { return joined('or', args); }
And = args:Condition|1.., _ "and" End _| { return joined('and', args); }

Condition
  = "not" End _ !("]" / "/" / Comparator) arg:Condition { return { kind: 'not', args: [arg] }; }
  / "ts" Empty _ negated:("not" End _)? operator:Relation _ "{" _ periods:Period|1.., _ "," _| _ "}"
    { return { kind: 'ts', negated: negated !== null, operator, periods }; }
  / "evo-" side:("before" / "after" / "both") Empty? _ path:Absolute { return { kind: 'evo', side, path }; }
  / !("ts" Empty / "evo-" ("before" / "after" / "both")) left:Operand rest:(_ @Comparator _ @Operand)?
    { return rest ? { kind: 'compare', operator: rest[0], args: [left, rest[1]] } : left; }

Relation = "in" / "contains" / "covers" { return 'contains'; } / "meets" / "equals"
Comparator "a comparison" = "!=" / "<=" / ">=" / "=" / "<" / ">"

Operand
  = &{ return allowance.spend(OPERAND); } value:Constant { return { kind: 'constant', value }; }
  / "(" _ @Or _ ")"
  / !("node" Empty) name:Word _ "(" _ args:Or|.., _ "," _| _ ")" { return { kind: 'call', name: { name, offset: offset() }, args }; }
  / Absolute
  / Relative

Constant "a value"
  = Text
  / "-"? [0-9]+ ("." [0-9]+)? { return number(text()); }
  / word:("true" / "false" / "null") End Empty? { return JSON.parse(word); }

Text = "'" @$[^']* "'" / '"' @$[^"]* '"'

Period
  = open:[[(] _ from:Moment _ ".." _ to:Moment _ close:[\])] { return { from, to, openFrom: open === '(', openTo: close === ')' }; }
  / from:Moment to:(_ ".." _ @Moment)? { return { from, to: to ?? from }; }

Moment = base:Base shift:(_ @Shift)? { return { base, shift, offset: offset() }; }

Base "a time"
  = "t[" _ back:$("-" [0-9]+ / "0") _ "]" { return { back: Math.abs(Number(back)) }; }
  / Text
  / "start"
  / "now"
  / $("-"? [0-9] ([0-9A-Za-z:+-] / "." [0-9])*)

Shift = sign:[+-] _ length:$([0-9]+ _ [a-z]*) { return { sign: sign === '+' ? 1 : -1, length: length.trim() }; }

_ "a space" = [ \t\r\n]*
