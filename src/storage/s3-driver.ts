import type { Readable } from 'node:stream'
import type { CopyObjectCommandInput, S3Client } from '@aws-sdk/client-s3'
import { lookup } from 'mime-types'
import { requireOptional } from '../support/optional-package.js'
import type { DiskDriver, Listing, WriteOptions } from './disk-driver.js'
import { encodeKey } from './disk-path.js'
import { requiredSetting, type S3DiskConfig } from './storage-config.js'

type ListOptions = Parameters<DiskDriver['listAll']>[1]

const PACKAGES = '@aws-sdk/client-s3 @aws-sdk/lib-storage @aws-sdk/s3-request-presigner'

function sdk<T>(name: string): T {
  return requireOptional<T>(`@aws-sdk/${name}`, 'The s3 disk driver', PACKAGES)
}

/**
 * flydrive's driver, except that it needs a stream's length in advance, can neither copy nor list a name
 * that is not plain ASCII, and takes a refused deletion for done.
 */
export async function createS3Driver(config: S3DiskConfig): Promise<DiskDriver> {
  const bucket = requiredSetting(config, 'bucket')
  const { DeleteObjectsCommand, ListObjectsV2Command, S3Client } =
    sdk<typeof import('@aws-sdk/client-s3')>('client-s3')
  const { Upload } = sdk<typeof import('@aws-sdk/lib-storage')>('lib-storage')
  sdk('s3-request-presigner')
  const { S3Driver } = await import('flydrive/drivers/s3')

  const { region, endpoint, visibility, forcePathStyle = Boolean(endpoint) } = config
  const client = new S3Client({
    region: region ?? (endpoint ? 'us-east-1' : undefined),
    endpoint: endpoint || undefined,
    forcePathStyle,
    credentials: config.key
      ? { accessKeyId: config.key, secretAccessKey: requiredSetting(config, 'secret') }
      : undefined,
    // Services other than Amazon's do not all accept the SDK's newer checksums.
    ...(endpoint && {
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
    }),
  })

  class EncodingDriver extends S3Driver {
    protected override createCopyObjectCommand(sender: S3Client, input: CopyObjectCommandInput) {
      return super.createCopyObjectCommand(sender, { ...input, CopySource: encodeKey(input.CopySource!) })
    }
  }
  const files = new EncodingDriver({
    client,
    bucket,
    visibility: visibility ?? 'private',
    supportsACL: visibility !== undefined,
  })

  async function putStream(key: string, body: Readable, options?: WriteOptions): Promise<void> {
    const params = {
      Bucket: bucket,
      Key: key,
      Body: body,
      ContentType: options?.contentType ?? (lookup(key) || undefined),
      ACL: visibility === 'public' ? ('public-read' as const) : visibility,
    }
    await new Upload({ client, params }).done()
  }

  async function listPage(prefix: string, { recursive, paginationToken }: ListOptions) {
    const { Contents = [], NextContinuationToken } = await client.send(
      new ListObjectsV2Command({
        Bucket: bucket,
        Prefix: prefix === '/' ? undefined : prefix,
        Delimiter: recursive ? undefined : '/',
        ContinuationToken: paginationToken,
      }),
    )
    return { keys: Contents.map(({ Key }) => Key!), next: NextContinuationToken }
  }

  async function listAll(prefix: string, options: ListOptions): Promise<Listing> {
    const { keys, next } = await listPage(prefix, options)
    // Consoles mark a folder with an empty object whose key ends in a slash.
    return {
      objects: keys.filter((key) => !key.endsWith('/')).map((key) => ({ key })),
      paginationToken: next,
    }
  }

  async function deleteAll(prefix: string, paginationToken?: string): Promise<void> {
    const { keys, next } = await listPage(prefix, { recursive: true, paginationToken })
    if (keys.length > 0) {
      const Delete = { Objects: keys.map((Key) => ({ Key })), Quiet: true }
      const { Errors: [refusal] = [] } = await client.send(
        new DeleteObjectsCommand({ Bucket: bucket, Delete }),
      )
      if (refusal) throw new Error(`${refusal.Key} was not deleted (${refusal.Code})`)
    }
    if (next) await deleteAll(prefix, next)
  }

  return {
    putStream,
    listAll,
    deleteAll,
    // The SDK takes an empty string for a stream of unknown length, and warns.
    put: (key, contents, options) => files.put(key, contents || Buffer.alloc(0), options),
    exists: files.exists.bind(files),
    getStream: files.getStream.bind(files),
    getMetaData: files.getMetaData.bind(files),
    getSignedUrl: files.getSignedUrl.bind(files),
    copy: files.copy.bind(files),
    move: files.move.bind(files),
    delete: files.delete.bind(files),
    close: () => client.destroy(),
  }
}
