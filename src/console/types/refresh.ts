import { type ChildProcess, spawn } from 'node:child_process'
import { once } from 'node:events'
import type { Application } from '../../foundation/application.js'
import { messageOf } from '../../support/espalier-error.js'
import { applicationCode, applicationRoot } from '../application-root.js'
import { paint } from '../output.js'
import type { GeneratedFile } from '../write-files.js'
import { hasTypesFile, TYPES_FILE } from './types-file.js'

// Other commands keep the file up to date by the way. None of them fails for its sake.

const UNTOUCHED_IN = ['production', 'test']

function isKept(): boolean {
  return hasTypesFile() && applicationCode() === applicationRoot()
}

function isDevelopment(app: Application): boolean {
  const names = [app.config.get('app.env'), process.env.NODE_ENV, process.env.APP_ENV]
  return !names.some((name) => UNTOUCHED_IN.includes(name as string))
}

function warn(error: unknown): void {
  const warning = `${TYPES_FILE} was not updated. Run elegant types:generate once this is mended: ${messageOf(error)}`
  process.stderr.write(`${paint('yellow', warning, process.stderr)}\n`)
}

async function refresh(app: Application, generated?: string[]): Promise<void> {
  const { sourcesOf, writeTypes } = await import('./generate.js')
  await writeTypes({ ...sourcesOf(app), generated })
}

async function withSilentApplication(work: (app: Application) => Promise<void>): Promise<void> {
  const { withApplication } = await import('../project.js')
  await withApplication(work, { silent: true })
}

function spawnTypesCommand(...args: string[]): ChildProcess {
  const command = [...process.execArgv, process.argv[1]!, 'types:generate', ...args]
  return spawn(process.execPath, command, { stdio: ['ignore', 'inherit', 'inherit'] })
}

/** After the tables have changed. */
export async function refreshInDevelopment(app: Application): Promise<void> {
  if (isKept() && isDevelopment(app)) await refresh(app).catch(warn)
}

/** For `elegant dev`, which needs a process that has not loaded the old code. */
export function startRefreshing(): ChildProcess | undefined {
  return isKept() ? spawnTypesCommand('--dev').on('error', warn) : undefined
}

/** What that process does. If the application does not start, the server has said why. */
export async function refreshForDevServer(): Promise<void> {
  await withSilentApplication(refreshInDevelopment).catch(() => undefined)
}

export async function refreshForGenerated(paths: string[]): Promise<void> {
  await withSilentApplication((app) => refresh(app, paths)).catch(warn)
}

/** Types what a generator has written, before its migration has run. */
export async function refreshAfterGenerating(
  files: GeneratedFile[],
  { force }: { force?: boolean },
): Promise<void> {
  if (!isKept()) return
  const paths = files.map(({ path }) => path)
  // This process may have imported a model that has since been overwritten.
  if (force) await once(spawnTypesCommand('--generated', ...paths), 'exit').catch(warn)
  else await refreshForGenerated(paths)
}
