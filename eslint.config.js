import js from '@eslint/js';
import { createTypeScriptImportResolver } from 'eslint-import-resolver-typescript';
import { importX } from 'eslint-plugin-import-x';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

// A folder of src/ imports only from itself and from the rows below its own.
const rows = [
  ['cli', 'http', 'web'],
  ['browse'],
  ['service'],
  ['config'],
  ['sources', 'store', 'notify'],
  ['schema'],
  ['query'],
  ['diff', 'doem', 'moem', 'evo'],
  ['oem'],
];
const zones = rows.flatMap((row, index) =>
  row.map((folder) => ({
    target: `src/${folder}`,
    from: 'src',
    except: [folder, ...rows.slice(index + 1).flat()],
    message: `${folder}/ imports only from the layers below it.`,
  })),
);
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
    languageOptions: { parserOptions: { projectService: true } },
    settings: { 'import-x/resolver-next': [createTypeScriptImportResolver()] },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/switch-exhaustiveness-check': ['error', { considerDefaultExhaustiveForUnions: true }],
      '@typescript-eslint/no-require-imports': ['error', { allowAsImport: true }],
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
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
