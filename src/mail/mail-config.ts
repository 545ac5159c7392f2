import { env } from '../container/env.js'
import { invalidSetting, resolveSettings } from '../container/settings.js'
import type { Address } from './addresses.js'

/** What config/mail.ts may say. */
export interface MailConfig {
  /** By default `smtp` with a `url` or a `transport`, or in production; and otherwise `log`. */
  driver?: 'smtp' | 'log' | 'memory'
  /** Such as `smtps://user:password@mail.example.com`. MAIL_URL by default. */
  url?: string
  /** Further options for nodemailer's SMTP transport, such as `tls` and `pool`. */
  options?: Record<string, unknown>
  /** Anything that nodemailer's `createTransport` takes, in place of the `url`. */
  transport?: object
  /** The sender of a message that names none. MAIL_FROM by default. */
  from?: Address
  /** Lets mail leave this machine in development. Default false. */
  sendInDevelopment?: boolean
}

export type MailSettings = MailConfig & Required<Pick<MailConfig, 'driver' | 'url' | 'options'>>

export function resolveMailConfig(given: unknown, isProduction: boolean): MailSettings {
  const defaults = {
    driver: undefined,
    url: env('MAIL_URL', ''),
    options: {},
    transport: undefined,
    from: undefined,
    sendInDevelopment: false,
  }
  const config = resolveSettings<MailConfig>('mail', defaults, given) as MailSettings
  const { url, transport } = config
  const driver = config.driver ?? (url || transport || isProduction ? 'smtp' : 'log')
  if (!['smtp', 'log', 'memory'].includes(driver))
    throw invalidSetting('mail.driver', `must be 'smtp', 'log' or 'memory'.`)
  if (driver === 'smtp' && !transport && !(/^smtps?:\/\//.test(url) && URL.canParse(url))) {
    throw invalidSetting(
      'mail.url',
      `is no SMTP address. Set MAIL_URL, as in smtps://user:password@mail.example.com.`,
    )
  }
  return { ...config, driver, from: config.from ?? env.optional('MAIL_FROM') }
}
