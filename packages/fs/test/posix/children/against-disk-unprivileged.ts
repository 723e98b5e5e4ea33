import { checkAgainstDisk, stacks } from '@treeport/test-support/against-disk';
import { dropPrivileges } from '@treeport/test-support/child';

dropPrivileges();
const [name] = process.argv.slice(2);
await checkAgainstDisk(stacks[name], 30, {
  modes: [0o755, 0o700, 0o555, 0o444, 0o300, 0o000],
  // What the base will not let it read, an overlay cannot show, whatever mode it gives it later.
  overlayModes: [0o755, 0o700, 0o555, 0o500],
});
console.log('agreed');
