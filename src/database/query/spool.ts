import { randomUUID } from 'node:crypto'
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { deserialize, serialize } from 'node:v8'
import { EspalierError, messageOf } from '../../support/espalier-error.js'
import type { Row } from '../dialects/pool.js'

/** A result of no more rows than this never reaches the disk. */
const ROWS_IN_MEMORY = 5_000

/** Closes the file of a loop that was dropped half-way, with no `return()`. */
const abandoned = new FinalizationRegistry(closeSync)

/** A file with no name, which no one else can open and which goes with the process. Undefined on a read-only disk. */
function anonymousFile(): number | undefined {
  const path = join(tmpdir(), `espalier-${randomUUID()}`)
  try {
    const file = openSync(path, 'wx+', 0o600)
    unlinkSync(path)
    return file
  } catch {
    return undefined
  }
}

/** Holds a large result in a temporary file, so that it takes neither memory nor a connection while it is read. */
export class Spool {
  /** Rows, or the place of their bytes in the file. */
  #blocks: (Row[] | { start: number; length: number })[] = []
  #rowCount = 0
  #file: number | undefined
  #size = 0
  #failure: { cause: unknown } | undefined

  /** Starts again, as a statement does that is sent to another server. */
  clear(): void {
    this.#blocks = []
    this.#rowCount = 0
    this.#size = 0
    this.#failure = undefined
  }

  /** Never throws, as a client package calls it in the middle of reading a socket. */
  add(rows: Row[]): void {
    if (this.#failure || rows.length === 0) return
    this.#rowCount += rows.length
    try {
      const file = this.#rowCount > ROWS_IN_MEMORY ? this.#open() : undefined
      this.#blocks.push(file === undefined ? rows : this.#write(file, serialize(rows)))
    } catch (cause) {
      this.#failure = { cause }
    }
  }

  *batches(size: number): Generator<Row[]> {
    if (this.#failure) {
      throw new EspalierError(
        'E_SPOOL_FAILED',
        `A large result could not be kept in ${tmpdir()} (${messageOf(this.#failure.cause)}). Free some space there, or set TMPDIR.`,
        this.#failure,
      )
    }
    let batch: Row[] = []
    for (const block of this.#blocks) {
      for (const row of Array.isArray(block) ? block : this.#read(block.start, block.length)) {
        batch.push(row)
        if (batch.length < size) continue
        yield batch
        batch = []
      }
    }
    if (batch.length) yield batch
  }

  close(): void {
    if (this.#file === undefined) return
    abandoned.unregister(this)
    closeSync(this.#file)
    this.#file = undefined
  }

  #open(): number | undefined {
    if (this.#file !== undefined) return this.#file
    this.#file = anonymousFile()
    if (this.#file !== undefined) abandoned.register(this, this.#file, this)
    return this.#file
  }

  #write(file: number, bytes: Buffer): { start: number; length: number } {
    const start = this.#size
    for (let done = 0; done < bytes.length;)
      done += writeSync(file, bytes, done, bytes.length - done, start + done)
    this.#size += bytes.length
    return { start, length: bytes.length }
  }

  #read(start: number, length: number): Row[] {
    const bytes = Buffer.allocUnsafe(length)
    const read = readSync(this.#file!, bytes, 0, length, start)
    return deserialize(bytes.subarray(0, read)) as Row[]
  }
}
