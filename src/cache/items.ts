import { type CacheStore, type Entry, newEntry } from './stores/store.js'

/** The revision that each tag had, by the tag's id. */
export type TagRevisions = Record<string, string>

/** What a key's entry holds, as JSON. */
interface Contents {
  v: 1
  /** See `packValue`. Missing while a loader is at work. */
  data?: unknown
  tags?: TagRevisions
}

export interface Item {
  revision: string
  /** `stale` once one of its tags has been forgotten. */
  state: 'ready' | 'loading' | 'stale'
  data: unknown
  tags: TagRevisions
}

export function itemEntry(data: unknown, tags: TagRevisions = {}): Entry {
  const contents: Contents = { v: 1, data, ...(Object.keys(tags).length > 0 && { tags }) }
  return newEntry(JSON.stringify(contents))
}

/** A tag is forgotten by removing its entry, so one that a full store has pushed out costs only a reload. */
export async function readItem(store: CacheStore, id: string): Promise<Item | undefined> {
  const [entry] = await store.read([id])
  if (!entry) return undefined
  const { v, data, tags = {} } = JSON.parse(entry.text) as Contents
  const ids = Object.keys(tags)
  const present = ids.length > 0 ? await store.read(ids) : []
  const isCurrent = v === 1 && ids.every((tag, index) => present[index]?.revision === tags[tag])
  const state = data === undefined ? 'loading' : 'ready'
  return { revision: entry.revision, state: isCurrent ? state : 'stale', data, tags }
}

/** Gives the tags' present revisions, and makes each last at least so long. */
export async function holdTags(store: CacheStore, ids: string[], lifetime: number): Promise<TagRevisions> {
  const hold = async (id: string): Promise<[string, string]> => {
    for (;;) {
      const [present] = await store.read([id])
      const entry = present ?? newEntry()
      const isHeld = await (present
        ? store.extend(id, entry.revision, lifetime)
        : store.add(id, entry, lifetime))
      if (isHeld) return [id, entry.revision]
    }
  }
  return Object.fromEntries(await Promise.all(ids.map(hold)))
}

/** False if one of them has been forgotten. */
export async function extendTags(store: CacheStore, tags: TagRevisions, lifetime: number): Promise<boolean> {
  const extended = Object.entries(tags).map(([id, revision]) => store.extend(id, revision, lifetime))
  return (await Promise.all(extended)).every(Boolean)
}
