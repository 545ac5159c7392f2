import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'

const NAMES = ['chromium', 'chromium-browser', 'google-chrome']
const QUIET = [
  '--disable-gpu',
  '--disable-quic',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
]

/** Starts the Chromium on PATH. Without one it gives undefined, except in CI, where that is a failure. */
export async function launchBrowser() {
  const folders = (process.env.PATH ?? '').split(delimiter)
  const executablePath = NAMES.flatMap((name) => folders.map((folder) => join(folder, name))).find(existsSync)
  if (!executablePath) {
    if (process.env.CI) throw new Error(`The browser tests need one of ${NAMES.join(', ')} on PATH.`)
    return undefined
  }
  const { chromium } = await import('playwright-core')
  return chromium.launch({ executablePath, args: QUIET })
}
