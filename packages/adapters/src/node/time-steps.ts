/** How finely `utimes` sets a time. libuv keeps nanoseconds from version 1.52 on. */
export const timeStepsPerSecond = /^1\.([0-4]\d|5[01])\./.test(process.versions.uv) ? 1e6 : 1e9;
