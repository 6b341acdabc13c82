// Chorel's own part of the grammar: its select and its annotated paths. The steps are typed in syntax.ts.
{{
  const ANY = { kind: 'arc', label: { name: '%', offset: 0, wildcard: true }, annotation: null };
  const ANY_PATH = { kind: 'repeat', body: ANY, operator: '*' };
  const step = (pattern, text) => ({ pattern, text: text.replace(/("(?:\\.|[^"])*")|\s+/g, (_, quoted) => quoted ?? ' '), variable: null });
  const sequence = (steps) => (steps.length > 1 ? { kind: 'sequence', parts: steps.map((s) => s.pattern) } : steps[0].pattern);

  // `held(R.price)` is read as `held(R, "price")`, so that it also finds a price that R no longer has.
  function ownCall(call) {
    const [path, other] = call.args;
    const last = path?.steps?.at(-1);
    const { kind, label, annotation } = last?.pattern ?? {};
    if (call.name.name.toLowerCase() !== 'held' || other || kind !== 'arc' || annotation || label.wildcard || last.variable) return call;
    return { ...call, args: [{ ...path, steps: path.steps.slice(0, -1) }, { kind: 'constant', value: label.name, offset: label.offset }] };
  }
}}

Condition = _ @Expression _

OwnPrimary = &{ return false; }
OwnRange = OwnPrimary
OwnLabel = OwnPrimary
OwnReserved = OwnPrimary

Select
  = "select"i Boundary _ distinct:(&"distinct"i "distinct"i Boundary _)? NoColumns? columns:Columns from:(_ @From)? where:(_ @Where)?
    grouping:(_ @Grouping)? {
      return { kind: 'select', distinct: distinct !== null, columns, from: from ?? [], where, grouping, order: [], limit: null };
    }

NoColumns = &[fF] "from"i Boundary !(_ ":") { error('select needs a path or a variable, as in: select R from db.item R'); }

Path
  = start:PathStart variable:InlineVariable? steps:Steps { return { kind: 'path', start, variable, steps }; }
  / &("#" / "<" / LabelCharacter* "%") first:Arc variable:InlineVariable? steps:Steps {
      return { kind: 'path', start: null, steps: [...first.slice(0, -1), { ...first.at(-1), variable }, ...steps] };
    }

Steps
  = parts:(Step / InlineVariable)* {
      const steps = [];
      for (const part of parts.flat()) {
        if (part.pattern) steps.push(part);
        else if (steps.length && !steps.at(-1).variable) steps.push({ ...steps.pop(), variable: part });
        else error('an object can have only one {variable}');
      }
      return steps;
    }

Step
  = &"." "." @Arc
  / &("(" _ [.(]) "(" _ options:(steps:Step+ { return sequence(steps.flat()); })|1.., _ "|" _| _ ")" operator:Repetition? {
      const body = options.length > 1 ? { kind: 'choice', parts: options } : options[0];
      return step(operator ? { kind: 'repeat', body, operator } : { kind: 'sequence', parts: [body] }, text());
    }
  / annotation:NodeAnnotation { return step({ kind: 'node', annotation }, text()); }

Repetition = &[?*+] @.

Arc
  = annotation:ArcAnnotation? "#" {
      const path = step(ANY_PATH, '.#');
      return annotation ? [path, step({ ...ANY, annotation }, `.${text().slice(0, -1)}%`)] : [path];
    }
  / annotation:ArcAnnotation? labels:(&"(" "(" _ @Label|1.., _ "|" _| _ ")" / label:Label { return [label]; }) optional:(&"?" .)? {
      const parts = labels.map((label) => ({ kind: 'arc', label, annotation }));
      const body = parts.length > 1 ? { kind: 'choice', parts } : parts[0];
      return [step(optional ? { kind: 'repeat', body, operator: '?' } : body, `.${text()}`)];
    }

ArcAnnotation
  = &"<" "<" _ kind:("add"i / "rem"i) Boundary at:At? _ ">" { return { kind: kind.toLowerCase(), at, offset: offset() }; }
  / Virtual
  / &"<" "<" _ @Misplaced

NodeAnnotation
  = &("<" _ "cre"i Boundary _ (">" / "at"i)) "<" _ "cre"i at:At? _ ">" { return { kind: 'cre', at, offset: offset() }; }
  / &("<" _ "last"i Boundary _ "at"i Boundary) "<" _ "last"i at:At _ ">" { return { kind: 'last', at, offset: offset() }; }
  / &("<" _ "upd"i Boundary _ (">" / "at"i / "from"i / "to"i)) "<" _ "upd"i parts:(_ @("at"i / "from"i / "to"i) Boundary _ @Sum)* _ ">" {
      const terms = Object.fromEntries(parts.map(([word, term]) => [word.toLowerCase(), term]));
      if (Object.keys(terms).length < parts.length) error('each of "at", "from" and "to" can stand only once');
      return { kind: 'upd', at: null, from: null, to: null, ...terms, offset: offset() };
    }
  / Virtual
  / &("<" Word (">" / " "+ ("at"i / "from"i / "to"i) " "+ Word (">" / " "+ ("from"i / "to"i) " "))) "<" @Misplaced

Virtual = &("<" _ "at"i Boundary) "<" at:At _ ">" { return { kind: 'at', at, offset: offset() }; }

At = _ "at"i Boundary _ @Sum

Misplaced
  = word:Word {
      const kind = word.toLowerCase();
      if (kind === 'cre' || kind === 'upd' || kind === 'last') error(`<${kind}> annotates an object, so it follows the label: price<${kind}>`);
      if (kind !== 'add' && kind !== 'rem') {
        const kinds = ['add', 'rem', 'cre', 'upd'];
        const hint = suggestion(kind.slice(0, 3), kinds) || '; there are <add>, <rem>, <cre>, <upd>, <last at T> and <at TIME>';
        error(`unknown annotation "${word}"${hint}`);
      }
      if (input[offset() - 2] !== '.') error(`<${kind}> annotates an arc, so it precedes the label: .<${kind}>item`);
      error(`this annotation reads <${kind}> or <${kind} at T>`);
    }
