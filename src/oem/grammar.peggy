// ssd- and mssd-expressions. A context specifier is only delimited here.
// The tree that this builds is typed in grammar.d.ts.
{{
  import { parseNumber } from './value.js';
}}

Text = _ declarations:(@Declaration _)* root:Expression _ { return { declarations, root }; }

Declaration
  = "dimension" _ name:$([\p{L}_] NameCharacter*) _ "in" _ "{" _ values:(String / $[^ \t\r\n,{}"]+)|1.., _ "," _| _ "}" {
      return { name, values: [...new Set(values)], offset: offset() };
    }

Expression
  = oid:Oid value:(_ @Value)? { return { oid, offset: offset(), ...value }; }
  / value:Value { return { offset: offset(), ...value }; }

Oid "an &identifier" = "&" @(String / $NameCharacter+)

Value
  = "{" _ arcs:Arc|.., _ "," _| _ ("," _)? "}" { return { arcs }; }
  / "<" _ arcs:ContextEdge|.., _ "," _| _ ">" { return { arcs, multidimensional: true }; }
  / "(" _ arcs:ContextEdge|.., _ "," _| _ ")" { return { arcs, multidimensional: true }; }
  / atom:Atom { return { atom }; }

ContextEdge = label:Specifier _ ":" _ child:Expression { return { label, child, offset: offset() }; }

Specifier "a context" = $("[" (String / [^\]"])* "]")

Arc = label:Label _ ":" _ child:Expression { return { label, child }; }

Label "a label" = String / $(NameCharacter / [@&$.])+

Atom "a value"
  = String
  / "-"? [0-9]+ ("." [0-9]+)? ("e"i [+-]? [0-9]+)? { return parseNumber(text()) ?? text(); }
  / ("true" / "false" / "null") { return JSON.parse(text()); }

String
  = '"' ([^"\\]+ / "\\" .)* '"' {
      try {
        return JSON.parse(text().replace(/\r\n?/g, '\n').replace(/[\0-\x1f]/g, (control) => JSON.stringify(control).slice(1, -1)));
      } catch {
        error('this text has an escape that JSON does not');
      }
    }

NameCharacter = [\p{L}\p{M}\p{N}_-]

_ "white space" = [ \t\r\n]*
