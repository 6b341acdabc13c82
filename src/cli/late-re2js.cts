// Stands for re2js in the bundle, and loads it at the first pattern.
import modules = require('node:module');
import type * as Re2 from 're2js' with { 'resolution-mode': 'import' };

declare const moduleUrl: string;

export = {
  RE2JS: {
    compile: (pattern: string): Re2.RE2JS =>
      (modules.createRequire(moduleUrl)('re2js') as typeof Re2).RE2JS.compile(pattern),
  },
};
