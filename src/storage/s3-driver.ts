import type { Readable } from 'node:stream'
import type { CopyObjectCommandInput, S3Client, S3ServiceException } from '@aws-sdk/client-s3'
import { lookup } from 'mime-types'
import type { DiskDriver, Listing, WriteOptions } from './disk-driver.js'
import { encodeKey } from './disk-path.js'
import { createClient, sdk, withContentMd5 } from './s3-client.js'
import { S3Downloads } from './s3-downloads.js'
import { requiredSetting, type S3DiskConfig } from './storage-config.js'

type ListOptions = Parameters<DiskDriver['listAll']>[1]

/** In milliseconds: how long a bucket that was seen is taken to be there still. */
const BUCKET_SEEN_FOR = 60_000

/**
 * flydrive's driver, except that it needs a stream's length in advance, can neither copy nor list a name
 * that is not plain ASCII, takes a refused deletion for done, and a missing bucket for a missing file.
 */
export async function createS3Driver(config: S3DiskConfig): Promise<DiskDriver> {
  const bucket = requiredSetting(config, 'bucket')
  const { DeleteObjectsCommand, ListObjectsV2Command } = sdk<typeof import('@aws-sdk/client-s3')>('client-s3')
  const { Upload } = sdk<typeof import('@aws-sdk/lib-storage')>('lib-storage')
  sdk('s3-request-presigner')
  const { S3Driver } = await import('flydrive/drivers/s3')

  const { endpoint, visibility } = config
  const client = createClient(config)
  const downloads = new S3Downloads(config)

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
      const command = new DeleteObjectsCommand({ Bucket: bucket, Delete })
      const { Errors: [refusal] = [] } = await client.send(endpoint ? withContentMd5(command) : command)
      if (refusal) throw new Error(`${refusal.Key} was not deleted (${refusal.Code})`)
    }
    if (next) await deleteAll(prefix, next)
  }

  let bucketSeenUntil = 0

  /** The 404 to a HEAD has no body to say what is missing. A listing's has. */
  async function checkBucket(): Promise<void> {
    if (bucketSeenUntil > Date.now()) return
    try {
      await client.send(new ListObjectsV2Command({ Bucket: bucket, MaxKeys: 1 }))
    } catch (error) {
      const { name, $metadata } = error as S3ServiceException
      if (name === 'NoSuchBucket') throw missingBucket(error)
      // Credentials may have the right to read files, and none to list them.
      if (($metadata?.httpStatusCode ?? 500) >= 500) throw error
    }
    bucketSeenUntil = Date.now() + BUCKET_SEEN_FOR
  }

  function missingBucket(cause: unknown): Error {
    bucketSeenUntil = 0
    return new Error(`there is no bucket '${bucket}'. Create it, or correct config/storage.ts.`, { cause })
  }

  /** For work on one file, so that a failure names the bucket if that is what is missing. */
  async function inBucket<T>(work: Promise<T>): Promise<T> {
    try {
      return await work
    } catch (error) {
      const { name } = error as Error
      if (name === 'NotFound') await checkBucket()
      throw name === 'NoSuchBucket' ? missingBucket(error) : error
    }
  }

  async function exists(key: string): Promise<boolean> {
    if (await files.exists(key)) return true
    await checkBucket()
    return false
  }

  return {
    exists,
    putStream,
    listAll,
    deleteAll,
    // The SDK takes an empty string for a stream of unknown length, and warns.
    put: (key, contents, options) => files.put(key, contents || Buffer.alloc(0), options),
    getStream: (key) => inBucket(downloads.open(key)),
    getMetaData: (key) => inBucket(files.getMetaData(key)),
    getSignedUrl: files.getSignedUrl.bind(files),
    copy: (source, destination) => inBucket(files.copy(source, destination)),
    move: (source, destination) => inBucket(files.move(source, destination)),
    delete: files.delete.bind(files),
    close() {
      client.destroy()
      downloads.close()
    },
  }
}
