import type { WriteStream } from 'node:fs'
import { open } from 'node:fs/promises'
import { finished } from 'node:stream/promises'

/** Bytes that stay in memory before a recording moves to its file. */
const IN_MEMORY = 1024 * 1024
const READ_SIZE = 256 * 1024

/** A body's bytes as they arrived, kept to be read once more. */
export class Recording {
  /** Called when the file has caught up with what was added. */
  onDrain: (() => void) | undefined = undefined
  /** These come after what the file holds. */
  #chunks: Buffer[] = []
  #size = 0
  #createFile: (() => WriteStream) | undefined
  #file: WriteStream | undefined = undefined
  #unreadInFile = 0
  /** Reported by `shift`, as a file that cannot be written matters only if someone asks for the bytes. */
  #failure: unknown = undefined

  /** @param createFile For a body that may be too large for memory. */
  constructor(createFile?: () => WriteStream) {
    this.#createFile = createFile
  }

  get isEmpty(): boolean {
    return this.#chunks.length === 0 && this.#unreadInFile === 0
  }

  /** Whether to wait for `onDrain` before adding more. */
  get isBehind(): boolean {
    return this.#file?.writableNeedDrain === true
  }

  add(chunk: Buffer): void {
    this.#chunks.push(chunk)
    this.#size += chunk.length
    if (this.#size > IN_MEMORY && this.#createFile) this.#moveToFile(this.#createFile)
  }

  /** Takes the next bytes out. */
  async shift(): Promise<Buffer> {
    this.#createFile = undefined
    if (this.#unreadInFile === 0) return this.#chunks.shift()!
    if (!this.#file) throw this.#failure

    if (!this.#file.writableFinished) await finished(this.#file.end())
    // Opened for each read, so that a reader which gives up leaves nothing open.
    const file = await open(this.#file.path)
    try {
      const position = this.#file.bytesWritten - this.#unreadInFile
      const { buffer, bytesRead } = await file.read({ buffer: Buffer.allocUnsafe(READ_SIZE), position })
      if (bytesRead === 0) throw new Error('The temporary copy of the body has been cut short')
      this.#unreadInFile -= bytesRead
      return buffer.subarray(0, bytesRead)
    } finally {
      await file.close()
    }
  }

  #moveToFile(createFile: () => WriteStream): void {
    const drained = (): void => this.onDrain?.()
    try {
      if (!this.#failure) this.#file ??= createFile().on('drain', drained).on('error', drained)
    } catch (error) {
      this.#failure = error
    }
    for (const chunk of this.#chunks.splice(0)) {
      this.#unreadInFile += chunk.length
      this.#file?.write(chunk)
    }
  }
}
