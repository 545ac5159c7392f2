import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { marked } from 'marked'

/** A Markdown file as a flat list of tokens. Each has the line on which it starts. */
export function readPage(root, path) {
  const text = readFileSync(join(root, path), 'utf8').replaceAll('\r\n', '\n')
  const tokens = []
  let offset = 0
  for (const block of marked.lexer(text)) {
    offset = Math.max(offset, text.indexOf(block.raw, offset))
    void marked.walkTokens([block], (token) => {
      const start = offset + Math.max(0, block.raw.indexOf(token.raw))
      tokens.push({ ...token, line: text.slice(0, start).split('\n').length })
    })
    offset += block.raw.length
  }
  return { path, tokens }
}

export function readManual(root) {
  const pages = readdirSync(join(root, 'docs')).map((name) => `docs/${name}`)
  return ['README.md', 'CONTRIBUTING.md', ...pages]
    .filter((path) => path.endsWith('.md') && existsSync(join(root, path)))
    .map((path) => readPage(root, path))
}
