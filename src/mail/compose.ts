import { randomUUID } from 'node:crypto'
import { domainToASCII } from 'node:url'
import { didYouMean } from '../support/did-you-mean.js'
import { escapeHtml } from '../support/escape-html.js'
import { type Address, mailboxesOf, mailboxOf, oneLine } from './addresses.js'
import { inLayout } from './layout.js'
import { invalidMail } from './mail-error.js'
import { type Attachment, type MailMessage, recipientsOf, type SentMail } from './message.js'

/** What composing needs of the application. */
export interface Stationery {
  appName: string
  from: Address | undefined
  render(view: string, data: object): Promise<string>
  urlOf(path: string): string
}

const FIELDS = 'to cc bcc from replyTo subject text html view data attachments headers'.split(' ')
const OWN_HEADERS = /^(to|cc|bcc|from|sender|reply-to|subject|date|message-id|mime-version|content-.*)$/i

/** A link or an image whose address is a path, up to that path's first slash. */
const PATH_LINK = /(<(?:a|img)\s(?:[^<>]*\s)?(?:href|src)=["'])\/(?!\/)/gi

/** A mail client has no page to resolve a path against, and a view's `route()` and `url()` give paths. */
function withWholeLinks(html: string, stationery: Stationery): string {
  return html.replace(PATH_LINK, (_, start: string) => start + escapeHtml(stationery.urlOf('/')))
}

/** nodemailer would take an object here for a file or a URL to read. */
function checkText(value: unknown, field: string): void {
  if (value !== undefined && typeof value !== 'string') throw invalidMail(`'${field}' must be text.`)
}

function checkedAttachment(given: Attachment): SentMail['attachments'][number] {
  const { path, disk, content, filename, contentType, cid } = Object(given) as Record<
    string,
    string | undefined
  >
  for (const [field, value] of Object.entries({ path, disk, filename, contentType, cid }))
    checkText(value, field)
  const hasContent = typeof content === 'string' || (content as unknown) instanceof Uint8Array
  const name = filename ?? path?.split('/').at(-1)
  if (!name || hasContent === (path !== undefined))
    throw invalidMail(
      'An attachment is either { path, disk } for a file on a disk, or { filename, content }.',
    )
  const details = {
    filename: oneLine(name),
    contentType: contentType && oneLine(contentType),
    cid: cid && oneLine(cid),
  }
  return path === undefined ? { ...details, content: content! } : { ...details, path, disk }
}

function checkedHeaders(headers: Record<string, string>): Record<string, string> {
  for (const [name, value] of Object.entries(headers)) {
    checkText(value, name)
    if (!/^[\w-]+$/.test(name) || OWN_HEADERS.test(name))
      throw invalidMail(`'${name}' cannot be set in headers. Use the message's own field for it.`)
  }
  return Object.fromEntries(Object.entries(headers).map(([name, value]) => [name, oneLine(value)]))
}

async function textOf(html: string): Promise<string> {
  const { convert } = await import('html-to-text')
  const headings = ['h1', 'h2', 'h3', 'h4', 'h5', 'h6'].map((selector) => ({
    selector,
    options: { uppercase: false },
  }))
  return convert(html, {
    wordwrap: false,
    selectors: [
      ...headings,
      { selector: 'img', format: 'skip' },
      { selector: 'a', options: { hideLinkHrefIfSameAsText: true, linkBrackets: false } },
      {
        selector: 'table',
        format: 'dataTable',
        options: { uppercaseHeaderCells: false, maxColumnWidth: 1000 },
      },
      { selector: 'table[role=presentation]', format: 'block' },
    ],
  })
}

/** Checks a message and renders it. */
export async function compose(message: MailMessage, stationery: Stationery): Promise<SentMail> {
  const unknown = Object.keys(message).find((field) => !FIELDS.includes(field))
  if (unknown) throw invalidMail(`A message has no '${unknown}'.${didYouMean(unknown, FIELDS)}`)
  const {
    from = stationery.from,
    subject,
    text,
    html,
    view,
    data = {},
    attachments = [],
    headers = {},
  } = message
  for (const [field, value] of Object.entries({ text, html, view, subject: subject ?? null }))
    checkText(value, field)
  if (from === undefined) throw invalidMail('The message has no sender. Set MAIL_FROM, or give it a from.')
  if (view === undefined ? (text ?? html) === undefined : html !== undefined)
    throw invalidMail('Give the message a text, and either html or a view; or one of the three.')
  if (!Array.isArray(attachments)) throw invalidMail(`Give 'attachments' as a list.`)

  const sender = mailboxOf(from, 'from')
  const head = {
    messageId: `<${randomUUID()}@${domainToASCII(sender.address.split('@')[1]!)}>`,
    date: new Date(),
    from: sender,
    to: mailboxesOf(message.to, 'to'),
    cc: mailboxesOf(message.cc, 'cc'),
    bcc: mailboxesOf(message.bcc, 'bcc'),
    replyTo: mailboxesOf(message.replyTo, 'replyTo'),
    subject: oneLine(subject),
    attachments: attachments.map(checkedAttachment),
    headers: checkedHeaders(headers),
  }
  if (recipientsOf(head).length === 0) throw invalidMail('The message has no recipient. Give it a to.')

  const body = view === undefined ? html : withWholeLinks(await stationery.render(view, data), stationery)
  const needsLayout = view !== undefined && !/^\s*<(!doctype|html)\b/i.test(body!)
  return {
    ...head,
    text: text ?? (await textOf(body!)),
    html: needsLayout ? inLayout(body!, head.subject, stationery.appName) : body,
  }
}
