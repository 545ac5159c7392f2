import { spawnSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { dirname, join } from 'node:path'

const PACKAGE = join(import.meta.dirname, '../..')
const COMPILER = join(dirname(createRequire(import.meta.url).resolve('typescript/package.json')), 'bin/tsc')
const GIVEN = /^\s*<!-- given\n([^]*?)\n\s*-->/
const FILE_NAME = /^\/\/ (\w[\w/-]*(?:\.\w+)*\.ts)(?![\w.])/
const DIAGNOSTIC = /^(.+)\((\d+),\d+\): error (.*)/s

/** With no `paths`, 'espalier' is the built package, as an application sees it. */
const TSCONFIG = {
  extends: '../tsconfig.json',
  compilerOptions: { paths: {}, noUnusedLocals: false, noUncheckedIndexedAccess: false },
  include: [],
}

/** The page's examples as files. `lines` holds each line's text, and its number on the page. */
function examplesOf({ path, tokens }) {
  const files = new Map()
  let given = []
  for (const { type, lang, text, line } of tokens) {
    const isShown = type === 'code' && /^(ts|typescript)\b/.test(lang)
    const code = isShown ? text : type === 'html' && GIVEN.exec(text)?.[1]
    if (!code) continue
    const lines = code.split('\n').map((source, index) => ({ source, page: path, line: line + 1 + index }))
    const name = FILE_NAME.exec(code)?.[1]
    if (!isShown && !name) given.push(...lines)
    else {
      const first = `${path}/${name ?? 'example.ts'}`
      const file = files.has(first) ? first.replace(/\.ts$/, `.${line}.ts`) : first
      files.set(file, { file, lines: [...given, ...lines] })
      given = []
    }
  }
  return [...files.values()]
}

/** What one page declares into the package must not help or harm another, so such a page is compiled alone. */
function programsOf(pages, others) {
  const augments = (examples) =>
    examples.some(({ lines }) => lines.some(({ source }) => /\bdeclare (module|global)\b/.test(source)))
  const all = [...pages.map(examplesOf), others]
  return [all.filter((each) => !augments(each)).flat(), ...all.filter(augments)].filter(
    ({ length }) => length > 0,
  )
}

function compile(folder, examples) {
  for (const { file, lines } of examples) {
    mkdirSync(dirname(join(folder, file)), { recursive: true })
    writeFileSync(join(folder, file), lines.map(({ source }) => `${source}\n`).join(''))
  }
  const files = examples.map(({ file }) => file)
  writeFileSync(join(folder, 'tsconfig.json'), JSON.stringify({ ...TSCONFIG, files }))
  const options = { cwd: folder, encoding: 'utf8' }
  const { status, stdout, stderr } = spawnSync(process.execPath, [COMPILER, '--pretty', 'false'], options)
  if (status === 0) return []

  return (stdout.trim() || `The compiler failed: ${stderr}`).split(/\r?\n(?=\S)/).map((diagnostic) => {
    const [, file, line, message] = DIAGNOSTIC.exec(diagnostic) ?? []
    const example = examples.find((each) => each.file === file)
    if (!example) return diagnostic
    const place = example.lines[line - 1] ?? example.lines.at(-1)
    return `${place.page}:${place.line}: ${message}`
  })
}

/** A line for each error in the pages' TypeScript examples, and in the other modules. */
export function exampleErrors(pages, others) {
  // Only inside the package does its own name resolve.
  const folder = mkdtempSync(join(PACKAGE, '.examples-'))
  try {
    return programsOf(pages, others).flatMap((examples) => compile(folder, examples))
  } finally {
    rmSync(folder, { recursive: true })
  }
}
