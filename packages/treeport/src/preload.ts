// `treeport preview` makes Node load this module before the previewed program, to redirect the
// program's `node:fs` calls to an overlay. It is not a public entry point.
import { enterPreview } from '@treeport/runner/child';

enterPreview();
