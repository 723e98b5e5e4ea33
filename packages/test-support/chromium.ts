import { repository, succeed } from './repository.ts';

export const chromiumSettings = () => ({
  executablePath:
    process.env.CHROMIUM ?? succeed(repository, 'sh', '-c', 'command -v chromium').trim(),
  args: ['--disable-quic'],
});
