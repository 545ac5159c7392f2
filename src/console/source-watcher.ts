import { type FSWatcher, readdirSync, watch, type WatchEventType } from 'node:fs'
import { join } from 'node:path'

const FOLDERS = ['app', 'config', 'routes', 'resources/lang']
const ROOT_FILES = /^(\.env|server\.ts|ormconfig\.\w+|tsconfig\.json|app|config|routes)$/
/** What editors write beside a file while they save it. */
const SCRATCH_FILES = /^[.#]|~$|\.(tmp|sw[a-p])$|^4913$|___jb_/

type Filter = (name: string, event: WatchEventType) => boolean

function foldersIn(folder: string): string[] {
  const inner = readdirSync(folder, { withFileTypes: true }).filter(
    (entry) => entry.isDirectory() && entry.name !== 'node_modules',
  )
  return [folder, ...inner.flatMap(({ name }) => foldersIn(join(folder, name)))]
}

function watchFolder(folder: string, matters: Filter, onChange: () => void): FSWatcher {
  const watcher = watch(folder, (event, name) => {
    if (name === null || matters(name, event)) onChange()
  })
  return watcher.on('error', onChange)
}

function watchTree(top: string, matters: Filter, onChange: () => void): FSWatcher[] {
  const isSaved: Filter = (name, event) => !SCRATCH_FILES.test(name) && matters(name, event)
  const watchers: FSWatcher[] = []
  try {
    for (const folder of foldersIn(top)) watchers.push(watchFolder(folder, isSaved, onChange))
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error
  }
  return watchers
}

function closerOf(watchers: FSWatcher[]): () => void {
  return () => {
    for (const watcher of watchers) watcher.close()
  }
}

/**
 * Reports changes to an application's source, until the returned function is called. It watches folders and not
 * files, since an editor may save by renaming a new file over the old one. A folder made later is not watched.
 */
export function watchSource(root: string, onChange: () => void): () => void {
  return closerOf([
    watchFolder(root, (name) => ROOT_FILES.test(name), onChange),
    ...FOLDERS.flatMap((top) => watchTree(join(root, top), () => true, onChange)),
  ])
}

/** The same for views that are added, renamed or removed. */
export function watchViewNames(root: string, onChange: () => void): () => void {
  return closerOf(watchTree(join(root, 'resources/views'), (_, event) => event === 'rename', onChange))
}
