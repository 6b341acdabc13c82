// Node takes longer to find and load the command's 400 modules than most commands take to run, so they are bundled into
// one file. The web app is bundled here too.
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';

const { bin, dependencies, optionalDependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
/** The packages that most commands load. */
const BUNDLED = [
  'commander',
  'csv-parse',
  'diff',
  'entities',
  'lowdb',
  'lru-cache',
  'node-cron',
  'p-queue',
  're2js',
  'yaml',
  'zod',
];

function writeLicences(inputs) {
  const packages = new Set(inputs.flatMap((file) => /^.*node_modules\/(@[^/]+\/)?[^/]+/.exec(file)?.[0] ?? []));
  const licence = (folder) =>
    readFileSync(
      join(
        folder,
        readdirSync(folder).find((file) => /^licen[cs]e/i.test(file)),
      ),
      'utf8',
    );
  writeFileSync(
    'dist/bundled-licences.txt',
    [...packages].map((folder) => `${folder}\n\n${licence(folder)}`).join('\n'),
  );
}

async function bundleWebApp() {
  const { metafile } = await build({
    entryPoints: ['src/web/main.tsx', 'src/web/style.css', 'src/web/index.html', 'src/web/icon.svg'],
    loader: { '.html': 'copy', '.svg': 'copy' },
    outdir: 'dist/web',
    bundle: true,
    splitting: true,
    minify: true,
    format: 'esm',
    metafile: true,
    logLevel: 'warning',
  });
  return Object.keys(metafile.inputs);
}

const FOR_NODE = {
  bundle: true,
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  legalComments: 'none',
  platform: 'node',
  metafile: true,
  logLevel: 'warning',
};

/** undici is large, and only needed to go to the network, so it is a bundle of its own that is loaded on demand. */
async function bundleUndici() {
  const { metafile } = await build({
    ...FOR_NODE,
    entryPoints: ['node_modules/undici/index.js'],
    outfile: 'dist/cli/undici.cjs',
  });
  return Object.keys(metafile.inputs);
}

const useBundledUndici = {
  name: 'bundled undici',
  setup: ({ onResolve }) => onResolve({ filter: /^undici$/ }, () => ({ path: './undici.cjs', external: true })),
};

async function bundleCommand() {
  const { metafile, outputFiles } = await build({
    ...FOR_NODE,
    entryPoints: ['dist/main.js'],
    outfile: bin.qss,
    external: Object.keys({ ...dependencies, ...optionalDependencies }).filter((name) => !BUNDLED.includes(name)),
    plugins: [useBundledUndici],
    // The core cannot load a package late by itself, and few commands need this large one.
    alias: { re2js: './dist/cli/late-re2js.cjs' },
    supported: { 'dynamic-import': false },
    define: { 'import.meta.url': 'moduleUrl' },
    banner: {
      js: `#!/usr/bin/env node\n'use strict';\nconst moduleUrl = require('node:url').pathToFileURL(__filename).href;`,
    },
    write: false,
  });
  // One character beyond ASCII, in a regular expression, would double the size of the text in memory.
  const ascii = (text) =>
    text.replace(/[\x80-\uffff]/g, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
  for (const { path, text } of outputFiles) writeFileSync(path, ascii(text));
  return Object.keys(metafile.inputs);
}

export async function bundle() {
  const inputs = await Promise.all([bundleCommand(), bundleUndici(), bundleWebApp()]);
  writeLicences(inputs.flat());
}
