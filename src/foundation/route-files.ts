import { basename, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import type { GroupOptions, Router } from '../http/routing/router.js'
import { listModules, type ModuleExports, withoutExtension } from '../support/modules.js'

const GROUPS: Record<string, GroupOptions> = {
  web: { middleware: 'web' },
  api: { middleware: 'api', prefix: '/api' },
}

const timesLoaded = new Map<string, number>()

async function loadRouteFile(file: string): Promise<void> {
  // Node runs a module once, and each application on this folder needs its routes. A new URL runs it again.
  const times = timesLoaded.get(file) ?? 0
  timesLoaded.set(file, times + 1)
  const exported = (await import(
    pathToFileURL(file).href + (times > 0 ? `?load=${times}` : '')
  )) as ModuleExports
  if (typeof exported.default === 'function') await exported.default()
}

/** Runs each file in routes/. Those named web and api get their middleware group, and api its prefix. */
export async function loadRouteFiles(folder: string, router: Router): Promise<void> {
  for (const file of listModules(join(folder, 'routes'))) {
    await router.within(GROUPS[withoutExtension(basename(file))] ?? {}, () => loadRouteFile(file))
  }
}
