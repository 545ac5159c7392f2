import {
  type Address,
  portNumber,
  type Tls,
  type UrlParameters,
  warnOfSetting,
  withoutBlanks,
} from '../address.js'
import { configError } from '../connection-config.js'

const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'no-verify', 'verify-ca', 'verify-full']
const TEXT_OPTIONS = ['application_name', 'fallback_application_name', 'options', 'sslnegotiation']
const TIME_LIMITS = [
  'statement_timeout',
  'lock_timeout',
  'idle_in_transaction_session_timeout',
  'query_timeout',
]

const UNCHECKED = { rejectUnauthorized: false }
const ANY_HOST = { checkServerIdentity: () => undefined }

/** What libpq checks in each mode. */
function libpqChecks(mode: string | undefined, hasAuthority: boolean): Tls {
  if (mode === 'verify-ca' && !hasAuthority) {
    throw configError(
      'sslmode=verify-ca needs sslrootcert. Name the file of the authority, or use verify-full.',
    )
  }
  if (mode === 'verify-ca' || (mode === 'require' && hasAuthority)) return ANY_HOST
  return mode === 'prefer' || mode === 'require' ? UNCHECKED : {}
}

/** As in pg, every mode that encrypts checks the certificate and its host, unless `uselibpqcompat` is set. */
function tlsOf(parameters: UrlParameters): Address['ssl'] {
  const flag = parameters.get('ssl')
  const mode = parameters.get('sslmode')
  const followsLibpq = parameters.get('uselibpqcompat') === 'true'
  const trustsSystem = parameters.get('sslrootcert') === 'system'
  const certificates = withoutBlanks({
    ca: trustsSystem ? undefined : parameters.file('sslrootcert'),
    cert: parameters.file('sslcert'),
    key: parameters.file('sslkey'),
    passphrase: parameters.get('sslpassword'),
  })
  if (mode && !SSL_MODES.includes(mode)) {
    warnOfSetting(
      `The database URL's sslmode is not one of ${SSL_MODES.join(', ')}. It is taken as verify-full.`,
    )
  }

  if (mode === 'disable') return false
  if ((mode ?? flag) === 'no-verify') return { ...certificates, ...UNCHECKED }
  if (followsLibpq && mode && !trustsSystem)
    return { ...certificates, ...libpqChecks(mode, 'ca' in certificates) }
  if (mode || trustsSystem || Object.keys(certificates).length > 0) return certificates
  if (flag) return flag === 'false' || flag === '0' ? false : {}
  const needsTls =
    parameters.get('sslnegotiation') === 'direct' || parameters.get('channel_binding') === 'require'
  return needsTls ? {} : undefined
}

function channelBindingOf(parameters: UrlParameters): string | undefined {
  const binding = parameters.get('channel_binding')
  if (binding === undefined || ['disable', 'prefer', 'require'].includes(binding)) return binding
  throw configError("the url's channel_binding must be disable, prefer or require.")
}

export function readParameters(parameters: UrlParameters): Address {
  const options: Address['options'] = { channelBinding: channelBindingOf(parameters) }
  for (const name of TEXT_OPTIONS) options[name] = parameters.get(name)
  for (const name of TIME_LIMITS) options[name] = parameters.get(name)
  return {
    host: parameters.get('host'),
    port: portNumber(parameters.get('port')),
    user: parameters.get('user'),
    password: parameters.get('password'),
    ssl: tlsOf(parameters),
    options: withoutBlanks(options),
  }
}
