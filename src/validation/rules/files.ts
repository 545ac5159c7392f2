import { createReadStream } from 'node:fs'
import { buffer } from 'node:stream/consumers'
import type { RuleDefinitions } from '../field.js'
import { type FileFacts, inspectFile, isFile } from '../file.js'
import { invalidRule } from '../invalid-rule.js'

const IMAGES = ['jpg', 'png', 'apng', 'gif', 'bmp', 'webp', 'avif']
const SPELLINGS = new Map([
  ['jpeg', 'jpg'],
  ['tiff', 'tif'],
  ['htm', 'html'],
  ['mpeg', 'mpg'],
])

const CONSTRAINT = /^(?:(?:(min|max)_)?(width|height)=(\d+)|ratio=(\d+(?:\.\d+)?)(?:\/(\d+))?)$/
// A JPEG states its size after its metadata, which may hold a thumbnail and a colour profile.
const HEADER_BYTES = 1024 * 1024

function factsOf(value: unknown): FileFacts | undefined {
  const facts = isFile(value) ? value[inspectFile]() : undefined
  return facts?.valid ? facts : undefined
}

function spelled(extension: string): string {
  const name = extension.trim().toLowerCase()
  return SPELLINGS.get(name) ?? name
}

async function contentIs(value: unknown, extensions: readonly string[]): Promise<boolean> {
  const extension = (await factsOf(value)?.detect())?.extension
  return extension != null && extensions.map(spelled).includes(spelled(extension))
}

async function hasMimeType(value: unknown, types: readonly string[]): Promise<boolean> {
  const type = (await factsOf(value)?.detect())?.mimeType
  return type !== undefined && (types.includes(type) || types.includes(type.replace(/\/.*/, '/*')))
}

function isNamed(value: unknown, extensions: readonly string[]): boolean {
  const name = factsOf(value)?.clientName.toLowerCase() ?? ''
  return extensions.some((extension) => name.endsWith(`.${extension.toLowerCase()}`))
}

async function measureImage(value: unknown): Promise<{ width?: number; height?: number }> {
  if (!(await contentIs(value, IMAGES))) return {}
  const { imageMeta } = await import('image-meta')
  const header = await buffer(createReadStream(factsOf(value)!.path, { end: HEADER_BYTES }))
  try {
    return imageMeta(header)
  } catch {
    return {}
  }
}

async function hasDimensions(value: unknown, constraints: readonly string[]): Promise<boolean> {
  const { width, height } = await measureImage(value)
  if (!width || !height) return false
  return constraints.every((constraint) => {
    const [, bound, side, pixels, across, down = 1] = CONSTRAINT.exec(constraint)!
    if (across) return Math.abs(+across / +down - width / height) <= 1 / (Math.max(width, height) + 1)
    const difference = (side === 'width' ? width : height) - Number(pixels)
    return bound === 'min' ? difference >= 0 : bound === 'max' ? difference <= 0 : difference === 0
  })
}

export const fileRules: RuleDefinitions = {
  file: { check: (value) => factsOf(value) !== undefined },
  // An SVG can carry a script, so it has to be asked for.
  image: {
    check: (value, options) => contentIs(value, options.includes('allow_svg') ? [...IMAGES, 'svg'] : IMAGES),
  },
  mimes: { takes: ['values'], check: contentIs },
  mimetypes: { takes: ['values'], check: hasMimeType },
  extensions: { takes: ['values'], check: isNamed },
  dimensions: {
    takes: ['values'],
    check: hasDimensions,
    prepare(constraints) {
      const unknown = constraints.find((constraint) => !CONSTRAINT.test(constraint))
      if (unknown === undefined) return
      throw invalidRule(
        `The rule 'dimensions' cannot read '${unknown}'. Write it like min_width=100 or ratio=3/2.`,
      )
    },
  },
}
