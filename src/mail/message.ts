import type { Address, Mailbox } from './addresses.js'

type Addresses = Address | readonly Address[]

interface AttachmentDetails {
  /** By default it follows from the file's name. */
  contentType?: string
  /** Lets the HTML show it, as `<img src="cid:logo">`. */
  cid?: string
}

/** A file on a disk of the application's, or bytes or text with a name. */
export type Attachment = AttachmentDetails &
  ({ path: string; disk?: string; filename?: string } | { content: string | Uint8Array; filename: string })

export interface MailMessage {
  to?: Addresses
  cc?: Addresses
  bcc?: Addresses
  /** By default `mail.from`. */
  from?: Address
  replyTo?: Addresses
  subject: string
  /** With `html` or a `view` and no text, the text is made from that. */
  text?: string
  html?: string
  /** It is put in a layout for mail clients, unless it is a whole document. */
  view?: string
  data?: object
  attachments?: readonly Attachment[]
  headers?: Record<string, string>
}

/** A message that is checked and rendered. Each try at sending it sends just this. */
export interface SentMail {
  messageId: string
  date: Date
  from: Mailbox
  to: Mailbox[]
  cc: Mailbox[]
  bcc: Mailbox[]
  replyTo: Mailbox[]
  subject: string
  text: string
  html?: string
  attachments: (Attachment & { filename: string })[]
  headers: Record<string, string>
}

export function recipientsOf({ to, cc, bcc }: Pick<SentMail, 'to' | 'cc' | 'bcc'>): string[] {
  return [...new Set([...to, ...cc, ...bcc].map(({ address }) => address))]
}
