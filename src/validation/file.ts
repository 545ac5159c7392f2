import type { Awaitable } from '../support/types.js'

/** The method that makes a value a file. It is a symbol so that nothing a client sends can have it. */
export const inspectFile: unique symbol = Symbol('inspectFile')

export interface FileFacts {
  /** Whether the whole file arrived. */
  valid: boolean
  /** In bytes. */
  size: number
  /** Where the content can be read. */
  path: string
  clientName: string
  /** What the content is, whatever the client claims. */
  detect(): Awaitable<{ extension: string | null; mimeType: string }>
}

interface ValidatableFile {
  [inspectFile](): FileFacts
}

export function isFile(value: unknown): value is ValidatableFile {
  return typeof value === 'object' && value !== null && inspectFile in value
}
