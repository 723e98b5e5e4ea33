import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { listFlags } from '@treeport/cli';
import { repository } from '@treeport/test-support/repository';
import ts from 'typescript';

const manifest = JSON.parse(readFileSync(`${repository}/package.json`, 'utf8'));
const entries = Object.entries(manifest.exports)
  .map(([name, target]) => [name, target.default ?? target])
  .filter(([, path]) => path.endsWith('.js'))
  .map(([name, path]) => ({
    name: `treeport${name.slice(1)}`,
    source: `${repository}/packages/treeport/src/${path.slice('./dist/'.length, -'js'.length)}ts`,
  }));

const { config } = ts.readConfigFile(`${repository}/tsconfig.json`, ts.sys.readFile);
const { options } = ts.parseJsonConfigFileContent(config, ts.sys, repository);
const program = ts.createProgram(
  entries.map(({ source }) => source),
  options,
);
const checker = program.getTypeChecker();

function exportsOf({ source }) {
  const module = checker.getSymbolAtLocation(program.getSourceFile(source));
  return checker
    .getExportsOfModule(module)
    .map((exported) => ({
      name: exported.name,
      symbol: exported.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(exported) : exported,
    }))
    .sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** An export's name, and for a set of options the names of those. */
function describeExport({ name, symbol }) {
  if (!name.endsWith('Options')) return name;
  const fields = checker.getDeclaredTypeOfSymbol(symbol).getProperties();
  return `${name}: ${fields
    .map((field) => field.name)
    .sort()
    .join(' ')}`;
}

// A name that leaves this file breaks a released program. One that enters it is a promise for good.
test('the exported names, the options and the flags are the ones that were released', async () => {
  const sections = [
    ...entries.map((entry) => [entry.name, exportsOf(entry).map(describeExport)]),
    ...Object.entries(listFlags()).map(([command, flags]) => [`$ ${command}`, flags]),
  ];
  const text = sections.map(([title, lines]) => [title, ...lines].join('\n  ')).join('\n\n');
  await expect(`${text}\n`).toMatchFileSnapshot('public-api.txt');
});

test.each(entries)('every export of $name has a doc comment', (entry) => {
  const all = exportsOf(entry);
  const bare = all.filter(({ symbol }) => symbol.getDocumentationComment(checker).length === 0);
  expect(all).not.toEqual([]);
  expect(bare.map(({ name }) => name)).toEqual([]);
});

const tagsOf = (symbol) => symbol.getJsDocTags(checker).map(({ name }) => name);

test.each(entries)('every function that $name exports has an example', (entry) => {
  const isFunction = ({ symbol }) =>
    symbol.flags & ts.SymbolFlags.Value &&
    checker.getTypeOfSymbol(symbol).getCallSignatures().length > 0;
  const bare = exportsOf(entry).filter(
    (e) => isFunction(e) && !tagsOf(e.symbol).includes('example'),
  );
  expect(bare.map(({ name }) => name)).toEqual([]);
});

test('every public option has a doc comment, which gives its default if it is optional', () => {
  const options = entries
    .flatMap(exportsOf)
    .filter(({ name }) => name.endsWith('Options'))
    .flatMap(({ name, symbol }) =>
      checker
        .getDeclaredTypeOfSymbol(symbol)
        .getProperties()
        .map((field) => [`${name}.${field.name}`, field]),
    );
  const isDocumented = (field) =>
    field.getDocumentationComment(checker).length > 0 &&
    (!(field.flags & ts.SymbolFlags.Optional) || tagsOf(field).includes('defaultValue'));
  expect(options.length).toBeGreaterThan(100);
  expect(options.filter(([, field]) => !isDocumented(field)).map(([name]) => name)).toEqual([]);
});
