import { symlink } from 'treeport';
import { describe, expect } from 'vitest';
import { main } from '../src/sandbox.ts';
import { testOn } from './support/host.ts';

const project = {
  '.env': 'KEY=old secret\n',
  '.git': { HEAD: 'ref: refs/heads/old\n' },
  'README.md': 'The old way\n',
  src: { 'a.js': 'old();\n' },
};

const RENAME = 'grep -rl old README.md src > /tmp/found && xargs sed -i s/old/new/ < /tmp/found';

describe.each(['memory', 'disk'])('the sandbox example (%s)', (backend) => {
  const test = testOn(backend);

  test('prints the diff, and commits only the paths named with --apply', async ({
    hostWith,
    writer,
  }) => {
    const host = await hostWith({ project });
    await main(['project', RENAME, '--apply', 'src'], host);
    expect(writer.text()).toContain('-The old way\n+The new way\n');
    expect(writer.text()).toBeLike('*+new();\nApplied: src\nNot applied*"/README.md"*');
    await expect(host.fs).toMatchTree('project', { ...project, src: { 'a.js': 'new();\n' } });
  });

  test('changes nothing without --apply', async ({ hostWith }) => {
    const host = await hostWith({ project });
    await main(['project', 'rm -r src'], host);
    await expect(host.fs).toMatchTree('project', project);
  });

  test('keeps a script from reading hidden files or files outside the project', async ({
    hostWith,
    writer,
  }) => {
    const host = await hostWith({ project: { ...project, up: symlink('..') }, outside: 'secret' });
    await main(
      ['project', 'cat .env up/outside ../outside; grep -r secret .e* src; cat .git/HEAD'],
      host,
    );
    expect(writer.text()).toContain('refs/heads/old');
    expect(writer.text()).not.toContain('secret');
  });

  test.for(['rm -r src .git', 'rm -r src; echo > .git/HEAD'])(
    'applies nothing when the script "%s" fails',
    async (script, { hostWith }) => {
      const host = await hostWith({ project });
      await expect(main(['project', script, '--apply', 'src'], host)).rejects.toThrow(
        /exited|EROFS/,
      );
      await expect(host.fs).toMatchTree('project', project);
    },
  );

  test.for([
    [[], 'Usage'],
    [['none', 'ls'], 'none is not a directory'],
  ])('throws for the arguments %j', async ([args, message], { hostWith }) => {
    await expect(main(args, await hostWith({}))).rejects.toThrow(message);
  });
});
