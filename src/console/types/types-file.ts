import { existsSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { EspalierError, messageOf } from '../../support/espalier-error.js'
import { applicationPath } from '../application-root.js'

export const TYPES_FILE = 'espalier-types.d.ts'

const HEAD = `// Written by \`elegant types:generate\` from the tables, routes, views and policies. Commit it, and do not edit it.
import type * as espalier from 'espalier'`

const SECTION_START = /^declare module ('.*') \{\n(?: {2}(?:export default )?interface (\S+))/
const CONFLICT_MARKER = /^(<{7}|={7}|>{7})/m

/** The file's parts, each under the key of its module and interface. A part has no blank line in it. */
export type Sections = ReadonlyMap<string, string>

/** Whether the application has asked for generated types. */
export function hasTypesFile(): boolean {
  return existsSync(applicationPath(TYPES_FILE))
}

/** @param module As a string literal. */
export function sectionKey(module: string, name: string): string {
  return `${module} ${name}`
}

/** Git may have changed its line endings. */
function currentText(): string {
  return hasTypesFile() ? readFileSync(applicationPath(TYPES_FILE), 'utf8').replaceAll('\r\n', '\n') : ''
}

function textOf(sections: Sections): string {
  const keys = [...sections.keys()].sort()
  return `${[HEAD, ...keys.map((key) => sections.get(key))].join('\n\n')}\n`
}

/** The sections that the file has now, but for any that a merge has damaged. */
export function readSections(): Sections {
  const sections = new Map<string, string>()
  for (const section of currentText().trimEnd().split('\n\n')) {
    const [, module, name] = SECTION_START.exec(section) ?? []
    const isWhole = section.endsWith('\n}') && !CONFLICT_MARKER.test(section)
    if (module && name && isWhole) sections.set(sectionKey(module, name), section)
  }
  return sections
}

export function isUpToDate(sections: Sections): boolean {
  return currentText() === textOf(sections)
}

/** Tells whether that changed the file. An editor or a compiler never sees half of it. */
export function writeSections(sections: Sections): boolean {
  if (isUpToDate(sections)) return false
  const scratch = applicationPath(`.${TYPES_FILE}.${process.pid}.tmp`)
  try {
    writeFileSync(scratch, textOf(sections))
    renameSync(scratch, applicationPath(TYPES_FILE))
    return true
  } catch (cause) {
    rmSync(scratch, { force: true })
    const problem = `${TYPES_FILE} was not written: ${messageOf(cause)}. Check the folder's permissions.`
    throw new EspalierError('E_CANNOT_WRITE', problem, { cause })
  }
}
