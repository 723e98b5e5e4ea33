// The public types of `mockFs`. Arguments and results are typed by operation name.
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

/** An operation's type without its promise. Handles may be sync or async. */
type Signature<Name extends Operation> = Required<
  SyncOperations<FileHandle | SyncFileHandle, OpenFile | SyncOpenFile>
>[Name];

export type ArgumentsOf<Name extends Operation> = Parameters<Signature<Name>>;

type ResultOf<Name extends Operation> = ReturnType<Signature<Name>>;

/** An operation's result, which may be a promise only in an async call. */
type MaybeAsyncResult<Name extends Operation> = ResultOf<Name> | Promise<ResultOf<Name>>;

/**
 * Which calls a mock handles, and how. Set at most one action: `returns`, `throws` or `does`. With
 * no action and no delay, the call does nothing and returns undefined.
 */
export interface MockOptions<Name extends Operation = Operation> {
  /**
   * Handles only the calls for which this returns a truthy value.
   * @defaultValue all calls match
   */
  when?: ((...args: ArgumentsOf<Name>) => unknown) | undefined;
  /**
   * How many calls to handle. Later calls go to an older mock, or to the base.
   * @defaultValue unlimited
   */
  times?: number | undefined;
  /**
   * Makes `verify` throw until this mock has handled a call.
   * @defaultValue false
   */
  verifiable?: boolean | undefined;
  /**
   * Action: returns this value.
   * @defaultValue none
   */
  returns?: ResultOf<Name> | undefined;
  /**
   * Action: throws this error, or a `FileSystemError` with this code, such as `'ENOSPC'`.
   * @defaultValue none
   */
  throws?: string | Error | undefined;
  /**
   * Action: runs this function in place of the operation. `original` is the base's operation, sync
   * or async to match the call. Returning a promise for a sync call throws `ASYNC_MOCK`.
   * @defaultValue none
   */
  does?:
    | ((
        original: (...args: ArgumentsOf<Name>) => MaybeAsyncResult<Name>,
        ...args: ArgumentsOf<Name>
      ) => MaybeAsyncResult<Name>)
    | undefined;
  /**
   * Milliseconds to wait first; a sync call blocks. With no action, the call then goes to the base.
   * @defaultValue no delay
   */
  delayMs?: number | undefined;
}

/** The result of `mock` and `fail`. */
export interface MockHandle {
  /** Removes the mock or fault. Its calls stay recorded. */
  readonly remove: () => void;
  /** Calls `remove`, for `using`. */
  [Symbol.dispose](): void;
}

/** One call to a `mockFs`. Checking `operation` narrows the type of `args`. */
export type RecordedCall<Name extends Operation = Operation> = {
  [Each in Name]: {
    /**
     * The name of the operation, such as `'readFile'`.
     */
    readonly operation: Each;
    /**
     * The arguments as passed. They are not copied, so later mutations show.
     */
    readonly args: ArgumentsOf<Each>;
    /**
     * Whether the call was made on `fs.sync`.
     */
    readonly sync: boolean;
    /**
     * Whether a mock handled the call, or `fail` failed it.
     */
    readonly mocked: boolean;
  };
}[Name];

/** The methods that `mockFs` adds to the operations of its base. */
export interface MockControls {
  /**
   * Replaces calls to an operation, both sync and async. The newest matching mock wins.
   * @throws `INVALID_OPTIONS` if an option is invalid, or the base lacks the operation.
   */
  readonly mock: <Name extends Operation>(
    operation: Name,
    options?: MockOptions<Name>,
  ) => MockHandle;
  /**
   * Fails every read, or every write, of one path, whichever operation is used. Writing means
   * creating, replacing, moving or removing. Metadata calls, such as `stat` and `chmod`, are not
   * affected. `code` defaults to `'EIO'`.
   * @throws `INVALID_OPTIONS` for an invalid argument.
   */
  readonly fail: (access: 'read' | 'write', path: string, code?: string) => MockHandle;
  /** Returns the calls to one operation, or to all, in the order they started. */
  readonly calls: <Name extends Operation = Operation>(operation?: Name) => RecordedCall<Name>[];
  /** Throws `UNVERIFIED_MOCKS`, listing each verifiable mock that was never called. */
  readonly verify: () => void;
  /** Removes all mocks and faults, and clears the recorded calls. */
  readonly reset: () => void;
}

/** The result of {@link mockFs}: the operations of `Base`, plus the mock controls. */
export type MockFileSystem<Base extends FileSystem = FileSystem> = Wrapped<Base> & MockControls;

/** The options of {@link mockFs}. */
export interface MockFsOptions {
  /**
   * Makes a call that matches no mock throw `UNMOCKED_CALL`, instead of going to the base.
   * @defaultValue false
   */
  strict?: boolean | undefined;
}
