import { readFileSync } from 'node:fs';
import { basename, dirname } from 'node:path';
import ts from 'typescript';
import { repository } from '@treeport/test-support/repository';

/**
 * Type-checks one file with the repository's settings plus `exactOptionalPropertyTypes`, and returns
 * the error messages. Its imports are resolved as if the file were in `directory`.
 */
export function typeErrorsIn(file, directory = dirname(file)) {
  const { config } = ts.readConfigFile(`${repository}/tsconfig.json`, ts.sys.readFile);
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, repository);
  options.exactOptionalPropertyTypes = true;

  const virtualPath = `${directory}/${basename(file)}`;
  const host = ts.createCompilerHost(options);
  host.readFile = (path) =>
    path === virtualPath ? readFileSync(file, 'utf8') : ts.sys.readFile(path);

  const program = ts.createProgram([virtualPath], options, host);
  return program
    .getSemanticDiagnostics(program.getSourceFile(virtualPath))
    .map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, '\n'));
}
