// Chorel behind the interface `Query`.
import { printConstruct } from '../datum.js';
import { type Query, READS_WHOLE_LOG } from '../query.js';
import { ChorelQuery, withOthers } from './chorel.js';
import { ChorelMatch } from './match.js';
import { traceSelected, traceVariable } from './trace.js';
import { evaluateViaLorel, translateToLorel } from './translate.js';
import { untimedAnnotationIn } from './untimed.js';

export function parseChorel(text: string): Query {
  const query = new ChorelQuery(text);
  return {
    text,
    view: 'doem',
    untimedAnnotation: untimedAnnotationIn(text),
    horizon: (timeline, catalog) => query.horizon(timeline, catalog),
    oldWindow: (timeline, catalog) => query.oldWindow(timeline, catalog),
    needsChange: (timeline) => query.needsChange(timeline),
    fixedWarnings: query.fixedWarnings,
    requireKnownNames: (views, options) =>
      query.requireKnownNames(withOthers(views.forChorel(options.world), options), options.name),
    warnings: (views, options) => query.warnings(withOthers(views.forChorel(options.world), options), options.name),
    evaluate(views, options) {
      const doem = views.forChorel(options.world);
      const rows = options.via ? evaluateViaLorel(query, doem, options) : query.evaluate({ doem }, options);
      return rows.map((row) => () => printConstruct(row));
    },
    trace(views, options, recordVariable) {
      const doem = views.forChorel(options.world);
      const { names } = query.checkFor(doem, options);
      const tracer = recordVariable ? traceVariable((slot) => names[slot] === recordVariable) : traceSelected;
      return query.evaluate({ doem }, options, tracer).map((row) => ({
        row: printConstruct(row),
        origin: row.origin instanceof ChorelMatch ? row.origin.node : undefined,
      }));
    },
    explain(views, options) {
      const doem = views.forChorel(options.world);
      return options.via ? translateToLorel(query.checkFor(doem, options)).split('\n') : query.explain(doem, options);
    },
  };
}

/** A Lorel query on the OEM encoding of a history: that of its DOEM database, or that of its MOEM. */
export function parseLorelOnEncoding(text: string, model: 'doem' | 'moem'): Query {
  const query = new ChorelQuery(text);
  return {
    text,
    // A multidimensional history is encoded from its MOEM, whichever model was asked for.
    view: 'moem',
    ...READS_WHOLE_LOG,
    requireKnownNames: (views, { world, name }) => query.requireKnownNames(views.encoding(model, world), name),
    warnings: (views, { world, name }) => query.warnings(views.encoding(model, world), name),
    evaluate(views, options) {
      const rows = query.evaluate({ doem: views.encoding(model, options.world), encoded: true }, options);
      return rows.map((row) => () => printConstruct(row));
    },
    explain: (views, options) => query.explain(views.encoding(model, options.world), options),
  };
}
