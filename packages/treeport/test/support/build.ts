import { execFileSync } from 'node:child_process';

/** Child processes run the built package, so it must match the source under test. */
export default function build() {
  execFileSync('npm', ['run', '--silent', 'build'], { stdio: 'inherit' });
}
