import { repository, runOrThrow } from './repository.ts';

export const chromiumSettings = () => ({
  executablePath:
    process.env.CHROMIUM ?? runOrThrow(repository, 'sh', '-c', 'command -v chromium').trim(),
  args: ['--disable-quic'],
});
