import type { Scribbler } from '@treeport/writer';

/** Writes commander's help with its headings in bold and its flags in colour. */
export function printHelp(writer: Scribbler, text: string): void {
  for (const line of text.trimEnd().split('\n')) {
    const [, heading = '', flag = '', rest = ''] =
      /^(Usage:|\S.*:$)?( {2}-\S+(?: \S+)*)?(.*)$/.exec(line)!;
    writer.bold().text(heading).reset().darkCyan().text(flag).reset().textLn(rest);
  }
  writer.flush();
}
