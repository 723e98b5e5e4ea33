import { execFileSync } from 'node:child_process';
import { cpSync, mkdirSync, writeFileSync } from 'node:fs';
import { resolveModulePath, commandPath } from '../harness/script-paths.ts';
import { digestTree } from '../harness/trees.ts';
import type { Contender, Trial } from '../harness/trial.ts';

const prettier = () => [
  resolveModulePath('prettier/bin/prettier.cjs'),
  '--write',
  '--log-level=warn',
  '.',
];

const runIn = (cwd: string, args: string[]) => execFileSync(process.execPath, args, { cwd });

function createUnformattedSources(root: string): void {
  for (let file = 0; file < 1000; file++) {
    const directory = `${root}/module-${file % 50}`;
    const untidy = (n: number) =>
      `export function step${n}(items,limit=${file}){\n  const kept=items.filter(item=>item.size<limit)\n  return {name:'step ${n}',kept,left:items.length-kept.length}\n}\n`;
    mkdirSync(directory, { recursive: true });
    writeFileSync(`${directory}/file-${file}.js`, [1, 2, 3, 4, 5].map(untidy).join(''));
  }
}

/** Without flags, it is prettier alone. */
function formatting(name: string, flags?: string[]): Contender {
  return {
    name,
    prepare({ source, destination }) {
      cpSync(source, destination, { recursive: true });
      const before = flags ? [commandPath(), 'preview', ...flags, '--', process.execPath] : [];
      return () => runIn(destination, [...before, ...prettier()]);
    },
    outcome(_, { destination }) {
      if (flags?.[0] === '--save') runIn(destination, [commandPath(), 'apply', flags[1]!, '--yes']);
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
    formatting('prettier'),
    formatting('preview --save', ['--save', '../plan']),
    formatting('preview --apply', ['--apply']),
  ],
  ratios: [
    { of: 'preview --save', to: 'prettier', target: 1.3 },
    { of: 'preview --apply', to: 'prettier', target: 1.3 },
  ],
};
