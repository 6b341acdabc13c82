import js from '@eslint/js';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import { importX } from 'eslint-plugin-import-x';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';
import { noImportCycle } from './lint/no-import-cycle.js';

/** A folder of src/ imports only from itself and from the rows below its own. */
const rows = [
  ['cli', 'http', 'web'],
  ['browse'],
  ['service'],
  ['config'],
  ['sources', 'store', 'notify'],
  ['schema', 'subprocess'],
  ['query', 'noise'],
  ['diff', 'doem', 'moem', 'evo'],
  ['oem'],
];

/** The same within src/service/. The files at its top put the folders together, and no folder here imports them. */
const serviceRows = [
  ['scheduling', 'subscriptions'],
  ['polling', 'export', 'tuning'],
  ['delivery', 'histories', 'registry', 'threads'],
  ['steps'],
  ['state.ts', 'clock.ts', 'cookie-file.ts'],
];

function zonesOf(parent, layers) {
  return layers.flatMap((row, index) =>
    row.map((folder) => ({
      target: `${parent}/${folder}`,
      from: parent,
      except: [folder, ...layers.slice(index + 1).flat()],
      message: `${folder} imports only from the layers below it.`,
    })),
  );
}

const zones = [
  ...zonesOf('src', rows),
  ...zonesOf('src/service', serviceRows),
  { target: 'src/service/steps', from: 'src/store', message: 'The steps of a poll know no store.' },
  {
    target: [
      'src/!(service|store)/**',
      'src/service/!(open.ts|registry|scheduling)',
      'src/service/!(registry|scheduling)/**',
    ],
    from: ['src/store/lowdb.ts', 'src/store/postgres'],
    message: 'Only service/open.ts, and the registry and the dispatcher that it chooses, know which store is in use.',
  },
];
const core = rows.slice(rows.findIndex((row) => row.includes('query'))).flat();
const impure = 'The core knows no file, socket or clock.';

export default defineConfig(
  { ignores: ['dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['test/web/*.test.js'], languageOptions: { globals: globals.browser } },
  {
    files: ['src/**/*.{ts,cts,tsx}'],
    extends: [tseslint.configs.recommendedTypeChecked, importX.flatConfigs.typescript],
    plugins: { qss: { rules: { 'no-import-cycle': noImportCycle } } },
    languageOptions: { parserOptions: { projectService: true } },
    settings: { 'import-x/resolver-next': [createTypeScriptImportResolver()] },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      '@typescript-eslint/no-require-imports': ['error', { allowAsImport: true }],
      'no-sequences': ['error', { allowInParentheses: false }],
      'qss/no-import-cycle': 'error',
      'import-x/no-restricted-paths': ['error', { zones }],
    },
  },
  {
    files: core.map((folder) => `src/${folder}/**/*.ts`),
    rules: {
      'no-restricted-imports': ['error', { patterns: [{ regex: '^node:', message: impure }] }],
      'no-restricted-globals': ['error', 'process', 'performance', 'fetch', 'setTimeout', 'console'],
      'no-restricted-properties': ['error', { object: 'Date', property: 'now', message: impure }],
    },
  },
);
