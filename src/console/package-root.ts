import { createRequire } from 'node:module'
import { dirname } from 'node:path'

/** The folder of this copy of Espalier. Found by name, as the build does not keep the source's folders. */
export const PACKAGE_ROOT: string = dirname(createRequire(import.meta.url).resolve('espalier/package.json'))
