import { createHash } from 'node:crypto'
import type { DeleteObjectsCommand, S3Client } from '@aws-sdk/client-s3'
import { requireOptional } from '../support/optional-package.js'
import { DiskTimeout } from './disk-driver.js'
import { requiredSetting, type S3DiskConfig } from './storage-config.js'

const PACKAGES = '@aws-sdk/client-s3 @aws-sdk/lib-storage @aws-sdk/s3-request-presigner'
/** The SDK's own limit is fifty, and one more request would wait for a download to end. */
const AGENT = { maxSockets: Infinity }

export function sdk<T>(name: string): T {
  return requireOptional<T>(`@aws-sdk/${name}`, 'The s3 disk driver', PACKAGES)
}

export function timeoutOf(config: S3DiskConfig): number {
  return config.timeout ?? 30_000
}

/** @param socketTimeout How long an open connection may be idle during a request. 0 for no limit. */
export function createClient(config: S3DiskConfig, socketTimeout: number = timeoutOf(config)): S3Client {
  const { S3Client } = sdk<typeof import('@aws-sdk/client-s3')>('client-s3')
  const { region, endpoint, forcePathStyle = Boolean(endpoint) } = config
  const timeout = timeoutOf(config)
  const client = new S3Client({
    region: region ?? (endpoint ? 'us-east-1' : undefined),
    endpoint: endpoint || undefined,
    forcePathStyle,
    credentials: config.key
      ? { accessKeyId: config.key, secretAccessKey: requiredSetting(config, 'secret') }
      : undefined,
    requestHandler: { httpAgent: AGENT, httpsAgent: AGENT, connectionTimeout: timeout, socketTimeout },
    // Services other than Amazon's do not all accept the SDK's newer checksums.
    ...(endpoint && {
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
    }),
  })
  // This runs within the SDK's retries, which would make the caller wait for three timeouts.
  client.middlewareStack.add(
    (next) => (args) =>
      next(args).catch((error: NodeJS.ErrnoException) => {
        // The SDK gives a reset connection the same name, but that has a code, and is worth another try.
        throw error.name === 'TimeoutError' && !error.code ? new DiskTimeout(timeout) : error
      }),
    { step: 'finalizeRequest', priority: 'low' },
  )
  return client
}

/** A deletion of several files must have a checksum. The SDK sends a CRC, where older services know only MD5. */
export function withContentMd5(command: DeleteObjectsCommand): DeleteObjectsCommand {
  command.middlewareStack.add(
    (next) => (args) => {
      const { headers, body } = args.request as { headers: Record<string, string>; body: string }
      for (const name of Object.keys(headers)) {
        if (/^x-amz-(sdk-)?checksum-/i.test(name)) delete headers[name]
      }
      headers['content-md5'] = createHash('md5').update(body).digest('base64')
      return next(args)
    },
    { step: 'build', priority: 'low' },
  )
  return command
}
