import { readFile } from 'node:fs/promises'
import { fileURLToPath } from 'node:url'
import { inspect } from 'node:util'
import { escapeHtml } from '../../support/escape-html.js'
import type { PublicError } from './describe-error.js'
import { statusText } from './http-error.js'

const STYLE = `
  :root { color-scheme: light dark }
  body { font: 16px/1.5 system-ui, sans-serif; max-width: 60rem; margin: 10vh auto; padding: 0 1.5rem }
  h1 { font-size: 1.5rem; overflow-wrap: anywhere; white-space: pre-wrap }
  h2, small { font-size: .875rem; opacity: .7 }
  pre { font-size: .8125rem; padding: 1rem; border-radius: .5rem; background: #8881; overflow-x: auto }
  mark { background: #e5484d33; color: inherit }`

const FRAME = /^\s+at (?:.*? \()?((?:file:\/\/|\/|[A-Z]:\\).*?):(\d+):\d+\)?$/gm
const LINES_AROUND = 5

function page(title: string, body: string): string {
  return (
    `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">` +
    `<title>${escapeHtml(title)}</title><style>${STYLE}</style>${body}</html>`
  )
}

export function statusPage({ status, message }: PublicError): string {
  return page(`${status} ${statusText(status)}`, `<small>${status}</small><h1>${escapeHtml(message)}</h1>`)
}

/** The lines around the first frame that is the application's own. */
async function sourceExcerpt(error: Error): Promise<string> {
  // The message is cut off first: it can hold a client's text, which must not pass for a frame and name a file.
  const stack = String(error.stack)
  const messageAt = stack.indexOf(error.message)
  if (messageAt < 0) return ''
  const frames = [...stack.slice(messageAt + error.message.length).matchAll(FRAME)]
  const frame = frames.find(([, file]) => !file!.includes('node_modules'))
  if (!frame) return ''

  const file = frame[1]!.startsWith('file:') ? fileURLToPath(frame[1]!) : frame[1]!
  const line = Number(frame[2])
  const source = await readFile(file, 'utf8').catch(() => '')
  const excerpt = source.split('\n').flatMap((text, index) => {
    if (Math.abs(index + 1 - line) > LINES_AROUND) return []
    const numbered = escapeHtml(`${String(index + 1).padStart(4)}  ${text}`)
    return index + 1 === line ? `<mark>${numbered}</mark>` : numbered
  })
  return source && `<h2>${escapeHtml(file)}:${line}</h2><pre>${excerpt.join('\n')}</pre>`
}

/** For development: the message, the failing source, and the stack with its causes. Needs no script or outside asset. */
export async function stackPage(error: Error, requestLine: string): Promise<string> {
  return page(
    error.message,
    `<small>${escapeHtml(`${error.name} in ${requestLine}`)}</small><h1>${escapeHtml(error.message)}</h1>` +
      `${await sourceExcerpt(error)}<h2>Stack</h2><pre>${escapeHtml(inspect(error))}</pre>`,
  )
}
