import { randomBytes } from 'node:crypto'

/** An id starts with its kind and a colon. */
export type Kind = 'value' | 'tag' | 'lock'

export const REVISION_LENGTH = 32

export interface Entry {
  /** New with each write, so that a later one can tell whether the entry has changed. */
  revision: string
  text: string
}

export function newEntry(text: string = ''): Entry {
  return { revision: randomBytes(REVISION_LENGTH / 2).toString('hex'), text }
}

/** Texts that expire. Each method is atomic across processes, and each time is in milliseconds. */
export interface CacheStore {
  read(ids: string[]): Promise<(Entry | undefined)[]>
  write(id: string, entry: Entry, lifetime: number): Promise<void>
  /** Writes only where there is nothing. */
  add(id: string, entry: Entry, lifetime: number): Promise<boolean>
  /** Writes only over that revision. With no lifetime, the entry expires when the old one would have. */
  replace(id: string, revision: string, entry: Entry, lifetime?: number): Promise<boolean>
  /** Makes that revision last at least so long from now. False if it is gone. */
  extend(id: string, revision: string, lifetime: number): Promise<boolean>
  remove(id: string): Promise<void>
  /** Removes only that revision. False if it is gone. */
  release(id: string, revision: string): Promise<boolean>
  /** Removes all but the locks. */
  flush(): Promise<void>
  /** Removes what has expired, where that does not happen by itself. */
  prune?(): Promise<void>
  close?(): Promise<void>
}
