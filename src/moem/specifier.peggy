// Context specifiers and patterns, as in mssd-expressions and MQL. The tree is typed in specifier.d.ts.
Specifier
  = "[" Gap pattern:(@"%" Gap)? clauses:SpecifierClause|1.., Gap "|" Gap| Gap "]" {
      return { pattern: pattern !== null, clauses, text: text(), offset: offset() };
    }

SpecifierClause = "-" { return null; } / Constraint|.., Gap "," Gap|

Constraint = dimension:DimensionName Gap test:ConstraintTest { return { dimension, negated: false, ...test }; }

ConstraintTest
  = "=" Gap ranges:Values { return { ranges }; }
  / "!=" Gap ranges:Values { return { ranges, negated: true }; }
  / sign:[<>] equal:"="? Gap value:DimensionValue {
      const upwards = (sign === '>') === (equal !== null);
      return { ranges: [upwards ? { from: value, to: null } : { from: null, to: value }], negated: equal === null };
    }
  / negated:("not"i Gap)? "in"i Gap ranges:Values { return { ranges, negated: negated !== null }; }

Values
  = "{" Gap @ValueRange|.., Gap "," Gap| Gap "}"
  / "ALL" !ValueCharacter { return [{ from: null, to: null }]; }
  / range:ValueRange { return [range]; }

ValueRange = from:DimensionValue to:(Gap ".." Gap @DimensionValue)? { return { from, to: to ?? from }; }

DimensionName "a dimension" = [\p{L}_] [\p{L}\p{N}_-]* { return { text: text(), offset: offset() }; }

DimensionValue "a value"
  = '"' ([^"\\] / "\\" ["\\])* '"' { return { text: text().slice(1, -1).replace(/\\(.)/g, '$1'), offset: offset() }; }
  / ("t["i Gap "-"? Gap [0-9]+ Gap "]" / ValueCharacter+) (Gap [+-] Gap [0-9]+ (" "* [a-z]i+)?)? { return { text: text(), offset: offset() }; }

ValueCharacter = [^ \t\r\n,{}[\]|=!<>".] / "." !"."

Gap "white space" = [ \t\r\n]*
