import { execFileSync } from 'node:child_process';

/** Vitest's global setup for tests that run dist/, which must match the source under test. */
export default function build() {
  execFileSync('npm', ['run', '--silent', 'build'], { stdio: 'inherit' });
}
