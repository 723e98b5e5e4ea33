import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import ts from 'typescript-eslint';

export default defineConfig(
  { ignores: ['**/dist', 'reports'] },
  js.configs.recommended,
  ts.configs.recommended,
  {
    files: ['packages/*/{src,scripts}/**/*.ts'],
    extends: [ts.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
  },
  {
    files: ['packages/{*/test,test-support}/**/*.{js,mjs}', 'tools/*.js'],
    languageOptions: { globals: { process: 'readonly', console: 'readonly' } },
  },
  {
    files: ['packages/*/test/**/*.test.cjs'],
    languageOptions: {
      sourceType: 'commonjs',
      globals: { describe: 'readonly', expect: 'readonly', jest: 'readonly', test: 'readonly' },
    },
    rules: { '@typescript-eslint/no-require-imports': 'off' },
  },
  {
    // A task that does no I/O is still a generator, so that callers can `yield*` every task.
    rules: { 'require-yield': 'off' },
  },
  {
    // These packages also run in browsers, so they must not use Node's globals.
    files: ['packages/{glob,fs,adapters,sandbox,changeset,overlay,tree,mirror}/src/**'],
    ignores: ['packages/adapters/src/{node,s3}/**'],
    rules: { 'no-restricted-globals': ['error', 'process', 'console', 'Buffer'] },
  },
);
