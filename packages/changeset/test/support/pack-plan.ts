import { createHash } from 'node:crypto';
import { encodeHeader, paddingOf } from '../../src/plan-file/tar.ts';

const sha256 = (text) => createHash('sha256').update(text).digest('hex');

export const fileState = (text) => ({ type: 'file', size: text.length, sha256: sha256(text) });

/** Builds a plan file with valid checksums from any manifest, even an invalid one. */
export function packPlan(manifest, contents = [], version = 1) {
  const json = typeof manifest === 'string' ? manifest : JSON.stringify(manifest);
  const members = [
    ['treeport-plan', `${version}\n`],
    ...contents.map((text, index) => [`content/${index}`, text]),
    ['plan.json', json],
    ['plan.json.sha256', `${sha256(json)}  plan.json\n`],
  ];
  const parts = members.flatMap(([name, text]) => {
    const bytes = Buffer.from(text);
    return [
      encodeHeader({ name, size: bytes.length }),
      bytes,
      Buffer.alloc(paddingOf(bytes.length)),
    ];
  });
  return Buffer.concat([...parts, Buffer.alloc(1024)]);
}
