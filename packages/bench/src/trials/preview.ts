// The trial `preview`: the overhead of running prettier under `treeport preview`.
import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { resolveModulePath, commandPath } from '../harness/script-paths.ts';
import { digestTree } from '../harness/trees.ts';
import type { Contender, Trial } from '../harness/trial.ts';

const prettierArgs = () => [
  resolveModulePath('prettier/bin/prettier.cjs'),
  '--write',
  '--log-level=warn',
  '.',
];

const runNode = (cwd: string, args: string[]) => execFileSync(process.execPath, args, { cwd });

function createUnformattedSources(root: string): void {
  for (let file = 0; file < 1000; file++) {
    const directory = `${root}/module-${file % 50}`;
    const unformattedFunction = (n: number) =>
      `export function step${n}(items,limit=${file}){\n  const kept=items.filter(item=>item.size<limit)\n  return {name:'step ${n}',kept,left:items.length-kept.length}\n}\n`;
    mkdirSync(directory, { recursive: true });
    writeFileSync(
      `${directory}/file-${file}.js`,
      [1, 2, 3, 4, 5].map(unformattedFunction).join(''),
    );
  }
}

/** Runs prettier under `treeport preview` with these flags, or directly if there are none. */
function prettierContender(name: string, flags?: string[]): Contender {
  return {
    name,
    prepare({ source, destination }) {
      cpSync(source, destination, { recursive: true });
      const previewArgs = flags ? [commandPath(), 'preview', ...flags, '--', process.execPath] : [];
      return () => runNode(destination, [...previewArgs, ...prettierArgs()]);
    },
    outcome(_, { destination }) {
      // A saved plan is applied untimed, to have a destination to compare.
      if (flags?.[0] === '--save')
        runNode(destination, [commandPath(), 'apply', flags[1]!, '--yes']);
      return digestTree(destination);
    },
  };
}

export const previewTrial: Trial = {
  id: 'preview',
  title: 'Format 1,000 files of 20 lines with prettier',
  rounds: 5,
  createSource: createUnformattedSources,
  contenders: [
    prettierContender('prettier'),
    prettierContender('preview --save', ['--save', '../plan']),
    prettierContender('preview --apply', ['--apply']),
  ],
  ratios: [
    { of: 'preview --save', to: 'prettier', target: 1.3 },
    { of: 'preview --apply', to: 'prettier', target: 1.3 },
  ],
};
