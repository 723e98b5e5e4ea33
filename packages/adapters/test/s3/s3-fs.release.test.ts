// Runs the S3 tests again, against a real server. support/server.ts selects it.
import { realServer } from '@treeport/test-support/s3-bucket';
import './bucket-store.test.ts';
import './bucket.test.ts';
import './commands.test.ts';
import './copy-remove.test.ts';
import './download.test.ts';
import './errors.test.ts';
import './etags.test.ts';
import './headers.test.ts';
import './keys.test.ts';
import './listing-cache.test.ts';
import './listing.test.ts';
import './s3-fs.commit.test.ts';
import './s3-fs.test.ts';
import './temp-directories.test.ts';
import './upload.test.ts';
import './url-fs.test.ts';

// Throws if there is no real server, so that this file cannot pass against the fake one.
realServer();
