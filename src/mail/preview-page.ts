import { escapeHtml } from '../support/escape-html.js'
import type { Mailbox } from './addresses.js'
import type { SentMail } from './message.js'

/** A message's frame inherits this, so its HTML can neither run scripts nor call on another server. */
export const PREVIEW_POLICY = `default-src 'none'; style-src 'unsafe-inline'; img-src data:`

const STYLE = `body{max-width:46rem;margin:2rem auto;padding:0 1rem;font:16px/1.5 system-ui,sans-serif}
details{margin:.75rem 0;padding:.75rem 1rem;border:1px solid #8886;border-radius:8px}summary{cursor:pointer}
dl{display:grid;grid-template-columns:auto 1fr;gap:0 1rem}dt{color:#666}dd{margin:0;overflow-wrap:anywhere}
iframe{width:100%;height:28rem;border:1px solid #8884}pre{white-space:pre-wrap;overflow-wrap:anywhere}`

function listed(mailboxes: Mailbox[]): string {
  return mailboxes.map(({ name, address }) => (name ? `${name} <${address}>` : address)).join(', ')
}

function section(mail: SentMail, isOpen: boolean): string {
  const { from, to, cc, bcc, date, attachments, subject, html, text } = mail
  const fields = {
    From: listed([from]),
    To: listed(to),
    Cc: listed(cc),
    Bcc: listed(bcc),
    Date: date.toISOString(),
    Files: attachments.map(({ filename }) => filename).join(', '),
  }
  const rows = Object.entries(fields).map(
    ([name, value]) => value && `<dt>${name}</dt><dd>${escapeHtml(value)}</dd>`,
  )
  const frame =
    html &&
    `<iframe title="The message" sandbox="allow-popups allow-popups-to-escape-sandbox" srcdoc="${escapeHtml(`${html}<base target="_blank">`)}"></iframe>`
  return `<details${isOpen ? ' open' : ''}><summary><b>${escapeHtml(subject)}</b> to ${escapeHtml(fields.To)}</summary>
<dl>${rows.join('')}</dl>${frame ?? ''}<pre>${escapeHtml(text)}</pre></details>`
}

export function previewPage(sent: readonly SentMail[]): string {
  const sections = sent.toReversed().map((mail, index) => section(mail, index === 0))
  return `<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>Mail</title><style>${STYLE}</style><h1>Mail that was not sent</h1>
${sections.join('\n') || '<p>This process has had no mail to send since it started.</p>'}</html>`
}
