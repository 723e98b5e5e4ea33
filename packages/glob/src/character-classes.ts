/** What each `[:name:]` holds, spelt so that both a set and a regular expression take it. */
export const CHARACTER_CLASSES: ReadonlyMap<string, string> = new Map([
  ['alnum', 'a-zA-Z0-9'],
  ['alpha', 'a-zA-Z'],
  ['blank', ' \t'],
  ['cntrl', '\x01-\x1f\x7f'],
  ['digit', '0-9'],
  ['graph', '"-~!'],
  ['lower', 'a-z'],
  ['print', ' -~'],
  ['punct', ':-@!-.\\[-`{-~'],
  ['space', ' \t\n\r'],
  ['upper', 'A-Z'],
  ['xdigit', '0-9a-fA-F'],
]);
