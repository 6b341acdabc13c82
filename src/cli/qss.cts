#!/usr/bin/env node
// Starts the bundled command from the code that the build compiled. Another version of Node passes that over.
import fs = require('node:fs');
import path = require('node:path');
import url = require('node:url');
import vm = require('node:vm');

/** It is large, and only needed to go to the network, so it is a bundle of its own. */
let undici: unknown;
/** Modules that the bundle asks for at its start, and few commands use. */
const SELDOM_USED = ['node:child_process', 'node:dns', 'node:net', 'node:zlib', 'node:fs/promises'];

function requireBundled(name: string): unknown {
  if (name === 'undici') return (undici ??= run('undici'));
  const load = (): object => module.require(name) as object;
  return use === 'reading' && SELDOM_USED.includes(name)
    ? new Proxy({}, { get: (_, key): unknown => Reflect.get(load(), key) })
    : load();
}

/** The code that polls is a quarter of it all, and takes time to load even when it is compiled. */
const use = process.argv.some((word) => ['add', 'poll', 'run', 'import'].includes(word)) ? 'polling' : 'reading';

function run(bundle: string): unknown {
  const filename = path.join(__dirname, `${bundle}.bundle.cjs`);
  const compiled = `${filename}.${use}.${process.arch}.cache`;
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
