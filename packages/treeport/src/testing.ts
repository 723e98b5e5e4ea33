// The entry point `treeport/testing`: the parts of the test kit that work with any test runner.
export { captureWriter, checkFileSystem, mockFs, mockNodeFs, testDrive } from '@treeport/testing';
export type {
  CapturedWriter,
  CaptureWriterOptions,
  CheckFailure,
  CheckResult,
  FileSystemFixture,
  MockFileSystem,
  MockFsOptions,
  MockHandle,
  MockNodeFs,
  MockNodeFsOptions,
  MockOptions,
  RecordedCall,
  TestDrive,
  TestDriveOptions,
} from '@treeport/testing';
