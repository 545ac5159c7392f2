import { type FSWatcher, readdirSync, watch } from 'node:fs'
import { join } from 'node:path'

const FOLDERS = ['app', 'config', 'routes', 'resources/lang']
const ROOT_FILES = /^(\.env|server\.ts|ormconfig\.\w+|tsconfig\.json|app|config|routes)$/
/** What editors write beside a file while they save it. */
const SCRATCH_FILES = /^[.#]|~$|\.(tmp|sw[a-p])$|^4913$|___jb_/

function foldersIn(folder: string): string[] {
  const inner = readdirSync(folder, { withFileTypes: true }).filter(
    (entry) => entry.isDirectory() && entry.name !== 'node_modules',
  )
  return [folder, ...inner.flatMap(({ name }) => foldersIn(join(folder, name)))]
}

/**
 * Reports changes to an application's source, until the returned function is called. It watches folders and not
 * files, since an editor may save by renaming a new file over the old one. A folder made later is not watched.
 */
export function watchSource(root: string, onChange: () => void): () => void {
  const watchers: FSWatcher[] = []
  const add = (folder: string, matters: (name: string) => boolean) => {
    const watcher = watch(folder, (_, name) => {
      if (name === null || matters(name)) onChange()
    })
    watchers.push(watcher.on('error', onChange))
  }

  add(root, (name) => ROOT_FILES.test(name))
  for (const top of FOLDERS) {
    try {
      for (const folder of foldersIn(join(root, top))) add(folder, (name) => !SCRATCH_FILES.test(name))
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ENOENT') throw error
    }
  }
  return () => {
    for (const watcher of watchers) watcher.close()
  }
}
