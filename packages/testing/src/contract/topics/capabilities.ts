import { demand, LONG_AGO, refusals, same, type Check } from './check.ts';

const succeeds = (call: Promise<unknown>) =>
  call.then(
    () => true,
    () => false,
  );

/** What is declared must be so. What is not declared is not checked. */
export const capabilities: Check[] = [
  {
    name: 'case is ignored, or not, as declared',
    needs: ['capabilities'],
    given: { file: 'text' },
    async run(fs) {
      const { ignoresCase } = await fs.capabilities('');
      if (ignoresCase === undefined) return;
      same('whether FILE is found', await succeeds(fs.stat('FILE')), ignoresCase);
    },
  },
  {
    name: 'a time is kept as finely as declared',
    needs: ['capabilities', 'setMtime'],
    given: { file: 'text' },
    async run(fs) {
      const { timeStepMs = Infinity } = await fs.capabilities('file');
      const time = LONG_AGO + 1123.5;
      await fs.setMtime('file', time);
      const error = Math.abs((await fs.stat('file')).mtimeMs - time);
      demand(error <= timeStepMs, `the time is ${error} ms off, more than timeStepMs`);
    },
  },
  {
    name: 'the declared bits of a mode are kept',
    needs: ['capabilities', 'chmod'],
    given: { file: 'text' },
    async run(fs) {
      const { modeBits } = await fs.capabilities('file');
      if (!modeBits) return;
      for (const mode of [0o550, 0o627]) {
        await fs.chmod('file', mode);
        same('the kept bits', (await fs.stat('file')).mode & modeBits, mode & modeBits);
      }
    },
  },
  ...refusals({}, [['ENOENT', 'capabilities', 'missing']]),
];
