import { invalidSetting } from '../container/settings.js'
import { didYouMean } from '../support/did-you-mean.js'
import { EspalierError } from '../support/espalier-error.js'

export interface DiskConfig {
  driver: string
  /** Where the disk's files are served from. */
  url?: string
  [setting: string]: unknown
}

interface LocalDiskConfig extends DiskConfig {
  driver: 'local'
  /** Absolute, or from the application's root. */
  root: string
}

export interface S3DiskConfig extends DiskConfig {
  driver: 's3'
  bucket: string
  region?: string
  /** Without these two, the AWS SDK finds credentials in its usual places. */
  key?: string
  secret?: string
  /** For a service other than Amazon's. */
  endpoint?: string
  /** Puts the bucket in the path instead of the host. On by default with an endpoint. */
  forcePathStyle?: boolean
  /** Sends an ACL with each file, which a bucket must be set up to accept. */
  visibility?: 'public' | 'private'
  /** Milliseconds that the service may stay silent while it is waited for. 30,000 by default. */
  timeout?: number
}

export interface StorageConfig {
  default?: string
  disks?: Record<string, LocalDiskConfig | S3DiskConfig | DiskConfig>
}

export const DEFAULT_DISKS: Record<string, LocalDiskConfig> = {
  local: { driver: 'local', root: 'storage/app/private' },
  public: { driver: 'local', root: 'storage/app/public', url: '/storage' },
}

const SETTINGS_OF = new Map([
  ['local', ['driver', 'url', 'root']],
  [
    's3',
    [
      'driver',
      'url',
      'bucket',
      'region',
      'key',
      'secret',
      'endpoint',
      'forcePathStyle',
      'visibility',
      'timeout',
    ],
  ],
])

/** Ignored, a misspelt `endpoint` would send files to Amazon. The settings of an added driver are its own affair. */
export function checkDisk(disk: string, config: DiskConfig): void {
  const known = SETTINGS_OF.get(config.driver)
  const unknown =
    known && Object.keys(config).find((name) => !known.includes(name) && config[name] !== undefined)
  if (unknown) {
    throw invalidSetting(
      `storage.disks.${disk}.${unknown}`,
      `does not exist.${didYouMean(unknown, known)} A disk with the ${config.driver} driver has: ${known.join(', ')}.`,
    )
  }
  const { timeout } = config
  if (known && timeout !== undefined && !(typeof timeout === 'number' && timeout > 0 && timeout < 2 ** 31)) {
    throw invalidSetting(
      `storage.disks.${disk}.timeout`,
      'must be a number above zero. Give it in milliseconds.',
    )
  }
}

export function requiredSetting(config: DiskConfig, name: string): string {
  const value = config[name]
  if (typeof value === 'string' && value !== '') return value
  throw new EspalierError(
    'E_INVALID_CONFIG',
    `A disk with the ${config.driver} driver has no '${name}'. Set it in config/storage.ts.`,
  )
}

export function baseUrlOf(config: DiskConfig): string | undefined {
  if (config.url !== undefined || config.driver !== 's3') return config.url
  const { bucket, region, endpoint, forcePathStyle = Boolean(endpoint) } = config as S3DiskConfig
  const url = new URL(endpoint || `https://s3.${region ? `${region}.` : ''}amazonaws.com`)
  if (forcePathStyle) url.pathname = `${url.pathname.replace(/\/$/, '')}/${bucket}`
  else url.hostname = `${bucket}.${url.hostname}`
  return url.href
}
