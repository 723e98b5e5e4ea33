/** The URL of a script in `children/`. */
export const childScript = (name) => new URL(`../children/${name}`, import.meta.url);

/** The first two arguments of a copy on a test drive. */
export const srcAndDst = (drive) => [drive.path('src'), drive.path('dst')];
