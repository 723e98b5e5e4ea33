import ts from 'typescript';
import { expect, test } from 'vitest';
import { repository } from '@treeport/test-support/repository';

test('types are inferred for the user, and mistakes do not compile', () => {
  const { config } = ts.readConfigFile(`${repository}/tsconfig.json`, ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, repository);
  const path = `${import.meta.dirname}/support/typed-use.ts`;
  const program = ts.createProgram([path], { ...options, exactOptionalPropertyTypes: true });
  const faults = program.getSemanticDiagnostics(program.getSourceFile(path));
  expect(
    faults.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n')),
  ).toEqual([]);
});
