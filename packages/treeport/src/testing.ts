// `treeport/testing`: the test kit, for any runner.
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
