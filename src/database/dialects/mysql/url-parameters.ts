import { requireOptional } from '../../../support/optional-package.js'
import { isPlainObject } from '../../../support/types.js'
import { type Address, type Tls, type UrlParameters, withoutBlanks } from '../address.js'
import { configError } from '../connection-config.js'

const SIGN_IN_FLAGS = ['allowPublicKeyRetrieval', 'enableCleartextPlugin']

const UNCHECKED = { rejectUnauthorized: false }
const CHECKED = { verifyIdentity: true }

/** The authorities that mysql2 carries for Amazon's servers. */
function amazonAuthorities(): Tls {
  const { ConnectionConfig } = requireOptional<{ ConnectionConfig: { getSSLProfile(name: string): Tls } }>(
    'mysql2',
    'A MySQL or MariaDB connection',
  )
  return ConnectionConfig.getSSLProfile('Amazon RDS')
}

/** MySQL's own modes, and the words that other tools put in a URL for them. */
function checksOf(mode: string, hasAuthority: boolean): Tls | false | undefined {
  switch (mode.toLowerCase().replace('-', '_')) {
    case 'disabled':
    case 'disable':
    case 'false':
    case '0':
      return false
    case 'preferred':
    case 'prefer':
      return hasAuthority ? {} : { ...UNCHECKED, isOptional: true }
    case 'required':
    case 'require':
      return hasAuthority ? {} : UNCHECKED
    case 'accept_invalid_certs':
    case 'skip_verify':
    case 'no_verify':
      return UNCHECKED
    case 'verify_ca':
      return {}
    case 'verify_identity':
    case 'verify_full':
    case 'strict':
    case 'true':
    case '1':
      return CHECKED
    case 'amazon rds':
      return amazonAuthorities()
    default:
      return undefined
  }
}

/** mysql2 takes its TLS options as JSON. */
function parsedOptions(json: string): Tls | undefined {
  try {
    const options: unknown = JSON.parse(json)
    return isPlainObject(options) ? options : undefined
  } catch {
    return undefined
  }
}

/** The mode that Java's older flags ask for. Unlike there, `useSSL=true` never falls back to plain text. */
function jdbcMode(parameters: UrlParameters): string | undefined {
  const [use, require, verify] = ['useSSL', 'requireSSL', 'verifyServerCertificate'].map((name) =>
    parameters.get(name)?.toLowerCase(),
  )
  const isOn = (flag: string | undefined) => flag !== undefined && !['false', 'no', '0'].includes(flag)
  if (use !== undefined && !isOn(use)) return 'DISABLED'
  if (isOn(verify)) return 'VERIFY_CA'
  return isOn(use) || isOn(require) ? 'REQUIRED' : undefined
}

function tlsOf(parameters: UrlParameters): Address['ssl'] {
  const key = parameters.file('ssl-key')
  const cert = parameters.file('ssl-cert')
  const ca = parameters.file('ssl-ca', 'sslrootcert')
  // With no key beside it, a certificate is the server's, as Prisma means it.
  const certificates = withoutBlanks(key ? { ca, cert, key } : { ca: ca ?? cert })
  const modes = ['ssl-mode', 'sslaccept', 'ssl', 'tls'].map((name) => parameters.get(name))
  const mode = [...modes, jdbcMode(parameters)].find(Boolean)
  if (!mode) return Object.keys(certificates).length > 0 ? certificates : undefined

  const checks = checksOf(mode, 'ca' in certificates) ?? parsedOptions(mode)
  if (checks !== undefined) return checks && { ...certificates, ...checks }
  throw configError(
    "the url's TLS setting is not understood. Use ssl-mode with DISABLED, PREFERRED, REQUIRED, VERIFY_CA or " +
      'VERIFY_IDENTITY, or give ssl as true or as a JSON object.',
  )
}

export function readParameters(parameters: UrlParameters): Address {
  const options: Address['options'] = {}
  for (const name of SIGN_IN_FLAGS) {
    const value = parameters.get(name)
    if (value) options[name] = value === 'true'
  }
  return { host: parameters.get('socketPath', 'socket'), ssl: tlsOf(parameters), options }
}
