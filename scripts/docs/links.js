import { existsSync } from 'node:fs'
import { join, posix } from 'node:path'
import Slugger from 'github-slugger'
import { readPage } from './pages.js'

const plainText = ({ tokens, text = '' }) => (tokens ? tokens.map(plainText).join('') : text)

function anchorsOf({ tokens }) {
  const slugger = new Slugger()
  return tokens.filter(({ type }) => type === 'heading').map((heading) => slugger.slug(plainText(heading)))
}

function problemWith(root, page, href) {
  const [file, anchor] = href.split('#').map(decodeURIComponent)
  const target = file ? posix.join(posix.dirname(page.path), file) : page.path
  if (!existsSync(join(root, target))) return `there is no ${target}`
  if (!anchor || !target.endsWith('.md')) return undefined
  const anchors = anchorsOf(readPage(root, target))
  return anchors.includes(anchor) ? undefined : `${target} has only #${anchors.join(', #')}`
}

/** A line for each relative link that leads to no file or no heading. */
export function brokenLinks(root, pages) {
  return pages.flatMap((page) =>
    page.tokens
      .filter(({ type, href }) => ['link', 'image'].includes(type) && !/^[a-z]+:/i.test(href))
      .flatMap(({ href, line }) => {
        const problem = problemWith(root, page, href)
        return problem ? `${page.path}:${line}: the link to ${href} is broken: ${problem}` : []
      }),
  )
}
