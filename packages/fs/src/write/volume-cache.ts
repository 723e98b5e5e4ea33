// Finding out what a drive keeps, where its adapter does not know.
import { ALL_MODE_BITS, type Capabilities, type Traits } from '../port/capabilities.ts';
import type { Owner } from '../port/port.ts';
import type { Endpoint, TaskFs } from '../task/task-fs.ts';
import { attempt, failed, type Task } from '../task/task.ts';
import { bestEffort, isSameOwner, trySetOwner } from './attributes.ts';
import { removeTempFile, tempPathIn } from './temp-files.ts';

/** Falls just short of an even second, so that rounding it down shows the whole step. */
const PROBE_TIME_MS = 1_000_000_001_999;
const STEPS_MS = [1, 10, 100, 1000, 2000];
/** The one user besides root that every system knows. */
const NOBODY = 65534;

/** Whether the adapter, though it declares what it knows, does not know what this drive keeps. */
export function needsProbe(io: TaskFs, { modeBits, timeStepMs }: Capabilities): boolean {
  const isUnknown = (io.chmod && modeBits === undefined) || (io.setMtime && !timeStepMs);
  return Boolean(io.capabilities && isUnknown);
}

/** Completes what is declared, by tries on an empty file. Undefined if the directory takes none. */
export function* probe(
  side: Endpoint,
  directory: string,
  declared: Capabilities,
): Task<Capabilities | undefined> {
  const path = tempPathIn(directory);
  const found = yield* attempt(tryOut(side, path));
  yield* removeTempFile(side.io, path);
  if (failed(found)) return undefined;
  const { modeBits = found.modeBits, timeStepMs = found.timeStepMs } = declared;
  return { ...declared, modeBits, timeStepMs, owners: declared.owners ?? found.owners };
}

function* tryOut({ fs, io }: Endpoint, path: string): Task<Capabilities> {
  yield* io.writeFile(path, '', { mode: 0o600, exclusive: true });
  return {
    modeBits: yield* keptModeBits(io, path),
    timeStepMs: yield* timeStep(io, path),
    owners: yield* keepsOwners(io, path, fs.traits ?? {}),
  };
}

function* keptModeBits(io: TaskFs, path: string): Task<number> {
  let bits = 0o777;
  for (const mode of [0o077, 0o700]) {
    if (io.chmod) yield* bestEffort(io.chmod(path, mode));
    bits &= ~((yield* io.lstat(path)).mode ^ mode);
  }
  return bits === 0o777 ? ALL_MODE_BITS : bits;
}

function* timeStep(io: TaskFs, path: string): Task<number> {
  if (io.setMtime) yield* bestEffort(io.setMtime(path, PROBE_TIME_MS));
  const error = Math.abs((yield* io.lstat(path)).mtimeMs - PROBE_TIME_MS);
  // A drive that rounds up lands 1 ms away, on the even second: its step may be any.
  if (error > 0.5 && error < 2) return 2000;
  return STEPS_MS.find((step) => error < step) ?? Infinity;
}

/** Undefined if the caller has no other owner or group to give. */
function* keepsOwners(io: TaskFs, path: string, caller: Traits): Task<boolean | undefined> {
  const born = yield* io.lstat(path);
  const other: Owner =
    caller.ownsAll || caller.uid === 0
      ? { uid: born.uid === NOBODY ? 0 : NOBODY }
      : { gid: caller.groups?.find((gid) => gid !== born.gid) };
  if (isSameOwner(born, other)) return undefined;
  yield* trySetOwner(io, path, other, born);
  return isSameOwner(yield* io.lstat(path), other);
}
