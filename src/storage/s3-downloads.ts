import { Readable } from 'node:stream'
import type { S3Client } from '@aws-sdk/client-s3'
import { withDeadline } from '../support/deadline.js'
import { DiskTimeout } from './disk-driver.js'
import { createClient, sdk, timeoutOf } from './s3-client.js'
import type { S3DiskConfig } from './storage-config.js'

/**
 * Reads files from S3. The SDK's timeout cannot tell a silent service from a reader who has paused, so downloads
 * have a client without one, and count only the time in which they wait for the service.
 */
export class S3Downloads {
  readonly #sdk = sdk<typeof import('@aws-sdk/client-s3')>('client-s3')
  readonly #client: S3Client
  readonly #bucket: string
  readonly #timeout: number

  constructor(config: S3DiskConfig) {
    this.#client = createClient(config, 0)
    this.#bucket = config.bucket
    this.#timeout = timeoutOf(config)
  }

  async open(key: string): Promise<Readable> {
    const command = new this.#sdk.GetObjectCommand({ Bucket: this.#bucket, Key: key })
    const request = new AbortController()
    try {
      const { Body } = await this.#inTime(this.#client.send(command, { abortSignal: request.signal }))
      return this.#watch(Body as Readable, request)
    } catch (error) {
      request.abort()
      throw error
    }
  }

  close(): void {
    this.#client.destroy()
  }

  #watch(body: Readable, request: AbortController): Readable {
    // It may fail before it is read. The next read then finds it failed.
    body.on('error', () => {})
    const chunks = body[Symbol.asyncIterator]()
    const file = new Readable({
      read: () => {
        this.#inTime(chunks.next()).then(
          ({ done, value }) => file.push(done ? null : value),
          (error: Error) => file.destroy(error),
        )
      },
      destroy(error, done) {
        if (!body.readableEnded) request.abort()
        body.destroy()
        done(error)
      },
    })
    return file
  }

  #inTime<T>(work: Promise<T>): Promise<T> {
    return withDeadline(this.#timeout, work, () => new DiskTimeout(this.#timeout))
  }
}
