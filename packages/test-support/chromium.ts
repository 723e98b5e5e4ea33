// Playwright's Chromium driver, set up to use the system's browser.
import { repository, runOrThrow } from './repository.ts';
import { toolsPackage } from './tools.ts';

export const { chromium } = toolsPackage('browser').require('playwright-core');

/** Returns the options for `chromium.launch`. The browser is `$CHROMIUM`, or else found on PATH. */
export const launchOptions = () => ({
  executablePath:
    process.env.CHROMIUM ?? runOrThrow(repository, 'sh', '-c', 'command -v chromium').trim(),
  args: ['--disable-quic'],
});
