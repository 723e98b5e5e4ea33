import type {
  FileHandle,
  FileSystem,
  OpenFile,
  Operation,
  SyncFileHandle,
  SyncOpenFile,
  SyncOperations,
  Wrapped,
} from '@treeport/fs';

type Signature<Name extends Operation> = Required<
  SyncOperations<FileHandle | SyncFileHandle, OpenFile | SyncOpenFile>
>[Name];

export type ArgumentsOf<Name extends Operation> = Parameters<Signature<Name>>;

type ResultOf<Name extends Operation> = ReturnType<Signature<Name>>;

/** A value in a sync call; in an async call it may be a promise. */
type MaybeAsyncResult<Name extends Operation> = ResultOf<Name> | Promise<ResultOf<Name>>;

/** Which calls a mock takes, and what it does. Give one of `returns`, `throws` and `does` at most. */
export interface MockOptions<Name extends Operation = Operation> {
  /** Takes only the calls whose arguments pass. */
  when?: ((...args: ArgumentsOf<Name>) => unknown) | undefined;
  /** Takes this many calls, and then no more. Default unlimited. */
  times?: number | undefined;
  /** `verify` fails until this mock has taken a call. */
  verifiable?: boolean | undefined;
  /** The call's result. */
  returns?: ResultOf<Name> | undefined;
  /** A code such as `'ENOSPC'`, thrown as a `FileSystemError`, or an error to throw as it is. */
  throws?: string | Error | undefined;
  /** Answers the call. `original` is the base's operation, sync or async as the call is. */
  does?:
    | ((
        original: (...args: ArgumentsOf<Name>) => MaybeAsyncResult<Name>,
        ...args: ArgumentsOf<Name>
      ) => MaybeAsyncResult<Name>)
    | undefined;
  /** Waits first; a sync call blocks. With no other action the call then reaches the base. */
  delayMs?: number | undefined;
}

/** What `mock` returns. It also works with `using`. */
export interface MockHandle {
  /** Takes the mock away. The calls that it took stay on record. */
  readonly remove: () => void;
  [Symbol.dispose](): void;
}

/** One call made to a `mockFs`. Testing `operation` narrows the type of `args`. */
export type RecordedCall<Name extends Operation = Operation> = {
  [Each in Name]: {
    readonly operation: Each;
    /** The caller's own values, not copies. */
    readonly args: ArgumentsOf<Each>;
    /** Whether it came through `fs.sync`. */
    readonly sync: boolean;
    /** Whether a mock took it. */
    readonly mocked: boolean;
  };
}[Name];

/** What `mockFs` adds to the operations of its base. */
export interface MockControls {
  /** Replaces calls to an operation, sync and async. The latest mock that matches a call wins. */
  readonly mock: <Name extends Operation>(
    operation: Name,
    options?: MockOptions<Name>,
  ) => MockHandle;
  /**
   * Fails reading or writing one path, whichever operation does it. Writing is creating, replacing,
   * moving or removing it. The code is `'EIO'` by default.
   */
  readonly fail: (access: 'read' | 'write', path: string, code?: string) => MockHandle;
  /** The calls to one operation, or to all, in the order in which they began. */
  readonly calls: <Name extends Operation = Operation>(operation?: Name) => RecordedCall<Name>[];
  /** Throws `UNVERIFIED_MOCKS`, naming each verifiable mock that never took a call. */
  readonly verify: () => void;
  /** Forgets every mock and every call. */
  readonly reset: () => void;
}

/** What `mockFs` returns for a base of the type `Base`. */
export type MockFileSystem<Base extends FileSystem = FileSystem> = Wrapped<Base> & MockControls;

/** The options of `mockFs`. */
export interface MockFsOptions {
  /** A call that no mock takes throws `UNMOCKED_CALL` instead of reaching the base. */
  strict?: boolean | undefined;
}
