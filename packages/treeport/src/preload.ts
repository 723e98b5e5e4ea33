// What `treeport preview` has Node load before the program. It is no entry point for users.
import { enterPreview } from '@treeport/runner/child';

enterPreview();
