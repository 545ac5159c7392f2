import type { Readable } from 'node:stream'

export interface WriteOptions {
  /** By default, taken from the path's extension. */
  contentType?: string
}

export interface FileMetadata {
  contentLength: number
  contentType?: string
  lastModified: Date
}

export interface Listing {
  /** Files have a key, and folders a prefix. */
  objects: Iterable<{ key: string } | { prefix: string }>
  paginationToken?: string
}

/** The store was silent for as long as the disk's `timeout`. */
export class DiskTimeout extends Error {
  constructor(milliseconds: number) {
    super(`no answer within the disk's timeout, ${milliseconds} ms`)
  }
}

/** What a disk needs from a store. Every flydrive driver has this shape. Keys arrive checked. */
export interface DiskDriver {
  exists(key: string): Promise<boolean>
  getStream(key: string): Promise<Readable>
  getMetaData(key: string): Promise<FileMetadata>
  put(key: string, contents: string | Uint8Array, options?: WriteOptions): Promise<void>
  putStream(key: string, contents: Readable, options?: WriteOptions): Promise<void>
  copy(source: string, destination: string): Promise<void>
  move(source: string, destination: string): Promise<void>
  delete(key: string): Promise<void>
  deleteAll(prefix: string): Promise<void>
  listAll(prefix: string, options: { recursive: boolean; paginationToken?: string }): Promise<Listing>
  getSignedUrl?(key: string, options: { expiresIn: number }): Promise<string>
  close?(): void | Promise<void>
}
