// The examples in the doc comments of src/, which users read in their editors.
import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'

const CONTEXT = 'scripts/docs/comment-context.txt'
const DOC_COMMENT = /\/\*\*[^]*?\*\//g
const MARGIN = /^\s*(\/\*\*|\*(?!\/)) ?|\s*\*\/$/g

/** The lines of code in one comment: those after `@example` up to the next tag, and those in a ts fence. */
function codeOf(lines) {
  const code = []
  let place = 'prose'
  for (const line of lines) {
    const source = line.source.replaceAll(MARGIN, '')
    if (source.startsWith('```')) {
      place = source === '```ts' ? 'fence' : 'prose'
    } else if (place !== 'fence' && source.startsWith('@')) {
      place = source.startsWith('@example') ? 'example' : 'prose'
      if (place === 'example') code.push({ ...line, source: source.slice('@example'.length) })
    } else if (place !== 'prose') {
      code.push({ ...line, source })
    }
  }
  return code
}

function numbered(text, page, first = 1) {
  return text.split('\n').map((source, index) => ({ source, page, line: first + index }))
}

/** Each example of a file, as the body of a function, so that its names hide those of the context. */
function examplesIn(root, path) {
  const text = readFileSync(join(root, path), 'utf8')
  return [...text.matchAll(DOC_COMMENT)].flatMap(({ 0: comment, index }) => {
    if (!/@example|```ts/.test(comment)) return []
    const lines = codeOf(numbered(comment, path, text.slice(0, index).split('\n').length))
    const code = lines.map((line) => ({ ...line, source: line.source.replace(/^ ?export (default )?/, '') }))
    return [{ ...code[0], source: 'void async function () {' }, ...code, { ...code.at(-1), source: '}' }]
  })
}

/** One module that holds them all, after the names that they may use without declaring. */
export function commentExamples(root) {
  if (!existsSync(join(root, CONTEXT))) return []
  const context = numbered(readFileSync(join(root, CONTEXT), 'utf8'), CONTEXT)
  const examples = readdirSync(join(root, 'src'), { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.ts'))
    .flatMap((name) => examplesIn(root, `src/${name}`))
  return [{ file: 'doc-comments.ts', lines: [...context, ...examples] }]
}
