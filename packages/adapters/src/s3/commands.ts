// The SDK's write commands, with a middleware that corrects their request headers. They are
// subclasses because a client with `cacheMiddleware` caches the middleware stack per class, and the
// user's own commands on that client must not be affected.
import * as sdk from '@aws-sdk/client-s3';

/**
 * The `Expires` header as text. The SDK's field is a `Date`, which cannot represent `0` or `-1`.
 */
export interface RawExpires {
  readonly ExpiresString?: string | undefined;
}

const SDK_CHECKSUM = /^x-amz-(?:checksum-|sdk-checksum-algorithm$)/i;

/** Runs after the SDK has added its checksum, and before it signs the request. */
const MIDDLEWARE_POSITION = { step: 'build', priority: 'low' } as const;

function correctHeaders<Args extends { input: object; request: unknown }, Result>(
  next: (args: Args) => Result,
) {
  return (args: Args): Result => {
    const { headers } = args.request as { headers: Record<string, string> };
    // Every body already has a Content-MD5, and some servers reject a second checksum.
    for (const name of Object.keys(headers)) if (SDK_CHECKSUM.test(name)) delete headers[name];
    // A server may respond to an empty put without sending 100 Continue. SDK 3.700 then never ends
    // the request, and its socket keeps the process alive.
    if (headers['content-length'] === '0') delete headers.Expect;
    const { ExpiresString } = args.input as RawExpires;
    if (ExpiresString !== undefined) headers.expires = ExpiresString;
    return next(args);
  };
}

export class PutObjectCommand extends sdk.PutObjectCommand {
  constructor(input: sdk.PutObjectCommandInput & RawExpires) {
    super(input);
    this.middlewareStack.add(correctHeaders, MIDDLEWARE_POSITION);
  }
}

export class CopyObjectCommand extends sdk.CopyObjectCommand {
  constructor(input: sdk.CopyObjectCommandInput & RawExpires) {
    super(input);
    this.middlewareStack.add(correctHeaders, MIDDLEWARE_POSITION);
  }
}

export class CreateMultipartUploadCommand extends sdk.CreateMultipartUploadCommand {
  constructor(input: sdk.CreateMultipartUploadCommandInput & RawExpires) {
    super(input);
    this.middlewareStack.add(correctHeaders, MIDDLEWARE_POSITION);
  }
}

export class UploadPartCommand extends sdk.UploadPartCommand {
  constructor(input: sdk.UploadPartCommandInput) {
    super(input);
    this.middlewareStack.add(correctHeaders, MIDDLEWARE_POSITION);
  }
}
