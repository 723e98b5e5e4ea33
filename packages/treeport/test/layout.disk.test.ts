// The rules of the source layout that `npm run check:imports` cannot express.
import { existsSync, readFileSync } from 'node:fs';
import { nodeFs, walkSync } from 'treeport';
import ts from 'typescript';
import { expect, test } from 'vitest';
import { repository } from '@treeport/test-support/repository';
import { SHARED_TESTS } from './windows/vitest.config.js';

const packages = `${repository}/packages`;
const paths = [...walkSync(packages, { fs: nodeFs, exclude: ['node_modules', 'dist'] })]
  .map(({ relativePath }) => relativePath)
  .filter((path) => path.endsWith('.ts'));
const files = paths.map((path) => {
  const text = readFileSync(`${packages}/${path}`, 'utf8');
  const { statements } = ts.createSourceFile(path, text, ts.ScriptTarget.Latest);
  return { path, text, statements, packageName: path.split('/')[0] };
});
const sources = files.filter(({ path }) => path.split('/')[1] === 'src');

const namesIn = (statement) =>
  (statement.importClause?.namedBindings ?? statement.exportClause)?.elements ?? [];

test('no package holds more than a fifth of the source', () => {
  const linesOf = (some) => some.reduce((sum, { text }) => sum + text.split('\n').length, 0);
  const tooLarge = [...new Set(sources.map(({ packageName }) => packageName))].filter(
    (name) => linesOf(sources.filter((file) => file.packageName === name)) > linesOf(sources) / 5,
  );
  expect(sources.length).toBeGreaterThan(100);
  expect(tooLarge).toEqual([]);
});

test('no two exported types share a name', () => {
  const isType = (node) =>
    ts.isClassDeclaration(node) ||
    ts.isInterfaceDeclaration(node) ||
    ts.isTypeAliasDeclaration(node);
  const isExported = (node) => node.modifiers?.[0].kind === ts.SyntaxKind.ExportKeyword;
  const types = sources.flatMap(({ path, statements }) =>
    statements
      .filter((node) => isType(node) && isExported(node))
      .map(({ name }) => [name.text, path]),
  );
  const clashes = types.filter(([name, path]) => types.some(([n, p]) => n === name && p !== path));
  expect(clashes).toEqual([]);
});

test("a package's index exports only what other packages import", () => {
  const imported = new Set(
    files.flatMap(({ statements, text }) => [
      ...statements.flatMap((node) =>
        namesIn(node).map(
          (e) => `${node.moduleSpecifier?.text} ${(e.propertyName ?? e.name).text}`,
        ),
      ),
      ...[...text.matchAll(/\{ (\w+) \} = await import\('(.+?)'\)/g)].map(
        ([, name, from]) => `${from} ${name}`,
      ),
    ]),
  );
  const exported = sources
    .filter(({ path, packageName }) => path.endsWith('/index.ts') && packageName !== 'treeport')
    .flatMap(({ path, statements }) => {
      const alias = `@treeport/${path.replace('/src', '').replace('/index.ts', '')}`;
      return statements
        .filter(ts.isExportDeclaration)
        .flatMap(namesIn)
        .map(({ name }) => `${alias} ${name.text}`);
    });
  expect(exported).toContain('@treeport/fs runSync');
  expect(exported.filter((each) => !imported.has(each))).toEqual([]);
});

test('every source file starts with a comment that says what it is for', () => {
  const bare = sources.filter(({ text }) => !/^(#!.*\n)?\/\/ /.test(text));
  expect(bare.map(({ path }) => path)).toEqual([]);
});

// The tests of `treeport` and `examples` check the built package as a whole.
test('every test file is named after a source file at the same path', () => {
  const orphans = paths
    .filter((path) => path.endsWith('.test.ts') && !/^(treeport|examples)\//.test(path))
    .filter(
      (path) =>
        !existsSync(`${packages}/${path.replace('/test/', '/src/').replace(/\..*/, '.ts')}`),
    );
  expect(orphans).toEqual([]);
});

test('every test file that is listed for Windows exists', () => {
  expect(SHARED_TESTS.filter((path) => !existsSync(`${repository}/${path}`))).toEqual([]);
});
