#!/usr/bin/env node
// Starts the bundled command from the code that the build compiled. Another version of Node passes that over.
import fs = require('node:fs');
import path = require('node:path');
import url = require('node:url');
import vm = require('node:vm');

/** It is large, and only needed to go to the network, so it is a bundle of its own. */
let undici: unknown;
const requireBundled = (name: string): unknown =>
  name === 'undici' ? (undici ??= run('undici')) : module.require(name);

function run(bundle: string): unknown {
  const filename = path.join(__dirname, `${bundle}.bundle.cjs`);
  const compiled = `${filename}.${process.arch}.cache`;
  const script = new vm.Script(fs.readFileSync(filename, 'latin1'), {
    filename,
    ...(fs.existsSync(compiled) && { cachedData: fs.readFileSync(compiled) }),
  });
  if (process.env.QSS_SAVE_COMPILED) process.on('exit', () => fs.writeFileSync(compiled, script.createCachedData()));
  const own = { exports: {} };
  (script.runInThisContext() as (...scope: unknown[]) => void)(
    requireBundled,
    own,
    url.pathToFileURL(filename).href,
    filename,
  );
  return own.exports;
}

run('main');
