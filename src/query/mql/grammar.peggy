// MQL's own part of the grammar: its clauses and its context path expressions. The steps are typed in syntax.ts.
{{
  const part = (kind, text, more) => ({ kind, text, variable: null, qualifier: null, ...more });
  const variablePath = (start, steps = []) => ({ kind: 'path', start: { ...start, isVariable: true }, steps });
  const ownCall = (call) => call;
}}

Select
  = "select"i Boundary _ (&"distinct"i "distinct"i Boundary _)? holding:(@Holding _)? columns:Columns early:(_ @Contexts)?
    from:(_ @From)? where:(_ @Where)? within:(_ @Within)? late:(_ @Contexts)? grouping:(_ @Grouping)? {
      const conditions = [where, within].filter(Boolean);
      const reduced = ({ label, value, text }) => ({
        label,
        text,
        value: { kind: 'call', name: { name: 'holding', offset: holding.offset }, args: [value], transparent: true },
      });
      return {
        kind: 'select',
        distinct: false,
        columns: holding ? columns.map(reduced) : columns,
        from: from ?? [],
        definitions: [...(early ?? []), ...(late ?? [])],
        where: conditions.length ? joined('and', conditions) : null,
        grouping,
        order: [],
        limit: null,
      };
    }

Holding = &[hH] "holding"i Boundary !(_ [:.,] / _ "from"i Boundary / _ !.) { return { offset: offset() }; }

Contexts = "context"i Boundary _ @ContextDefinition|1.., Comma|

ContextDefinition = variable:ContextVariable _ "as"i Boundary _ source:Sum { return { source, variable }; }

Within = "within"i Boundary _ @Expression

OwnReserved = "within"i Boundary / "context"i Boundary _ "["

OwnRange = source:Path _ entity:Entity { return { source: { ...source, steps: [...source.steps, entity] }, variable: null }; }

OwnLabel = &"[" @ContextValue

OwnPrimary
  = &"[" @(Path / ContextValue)
  / &("<" _ "[") "<" _ columns:ContextColumn|1.., Comma| _ ">" { return { kind: 'construct', columns }; }

ContextColumn = label:ContextValue _ ":" _ value:Sum { return { label, value, text: text() }; }

ContextValue
  = variable:ContextVariable { return variablePath(variable); }
  / specifier:Context {
      const at = { kind: 'constant', value: specifier.offset, offset: specifier.offset };
      return { kind: 'operator', name: { name: 'context', offset: specifier.offset }, args: [at] };
    }

ContextVariable = &"[" "[" _ variable:Variable _ "]" { return { name: `[${variable.name}]`, offset: offset() }; }

Context = specifier:Specifier { options.specifiers.set(specifier.offset, specifier); return specifier; }

Qualifier
  = variable:ContextVariable { return { variable, text: variable.name }; }
  / &"[" specifier:Context { return { specifier, text: specifier.text }; }

Entity = &"<" "<" variable:Variable ">" { return part('entity', '<>', { variable }); }

Path
  = qualifier:(@Qualifier _ !(("asc"i / "desc"i) Boundary))? path:PathBody {
      return qualifier ? { ...path, steps: [part('opening', '', { qualifier }), ...path.steps] } : path;
    }

PathBody
  = entity:Entity steps:Steps { return variablePath(entity.variable, [{ ...entity, variable: null }, ...steps]); }
  / start:PathStart steps:Steps { return { kind: 'path', start, steps }; }
  / &("#" / LabelCharacter* "%") first:EntityPart steps:Steps { return { kind: 'path', start: null, steps: [first, ...steps] }; }

Steps = Step*

Step
  = &"." "." qualifier:(@Qualifier _)? step:EntityPart { return { ...step, qualifier }; }
  / &"::" "::" _ qualifier:(@Qualifier _ &"[")? explicit:(&"[" @Context) { return part('facet', `::${explicit.text}`, { explicit, qualifier }); }
  / &"::" "::" _ variable:ContextVariable { return part('facet', `::${variable.name}`, { explicitVariable: variable }); }
  / &"{" "{" _ @Entity _ "}"
  / variable:InlineVariable { return part('naming', '', { variable }); }

EntityPart
  = "#" { return part('closure', '.#'); }
  / labels:(&"(" "(" _ @Label|1.., _ "|" _| _ ")" / label:Label { return [label]; }) { return part('edge', `.${text()}`, { labels }); }
