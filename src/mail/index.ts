export type { MailConfig } from './mail-config.js'
export { MailError } from './mail-error.js'
export { Mail, Mailer } from './mailer.js'
export type { MailMessage, SentMail } from './message.js'
