// The test kit for any runner: test drives, mocks, a capturing writer and the adapter contract. The
// vitest matchers and fixtures have their own entry point, vitest/index.ts.
export { captureWriter, type CapturedWriter, type CaptureWriterOptions } from './capture-writer.ts';
export {
  checkFileSystem,
  type CheckFailure,
  type CheckResult,
  type FileSystemFixture,
} from './contract/check-file-system.ts';
export { testDrive, type TestDrive, type TestDriveOptions } from './drive/test-drive.ts';
export { mockFs } from './mock/mock-fs.ts';
export { mockNodeFs, type MockNodeFs, type MockNodeFsOptions } from './mock/mock-node-fs.ts';
export type {
  MockFileSystem,
  MockFsOptions,
  MockHandle,
  MockOptions,
  RecordedCall,
} from './mock/types.ts';
