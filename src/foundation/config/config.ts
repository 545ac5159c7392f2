import { didYouMean } from '../../support/did-you-mean.js'
import { getPath } from '../../support/dot-path.js'
import { EspalierError } from '../../support/espalier-error.js'
import type { AppConfig } from './app-config.js'

type ConfigPath = {
  [Section in keyof AppConfig]: Section | `${Section}.${keyof AppConfig[Section] & string}`
}[keyof AppConfig]

type ConfigValue<Path extends ConfigPath> = Path extends keyof AppConfig
  ? AppConfig[Path]
  : Path extends `${infer Section extends keyof AppConfig}.${infer Name}`
    ? Required<AppConfig[Section]>[Name & keyof AppConfig[Section]]
    : never

export class Config {
  /**
   * The names of the sections that the application wrote.
   * @internal
   */
  readonly written: string[]
  /**
   * Drivers that win over the settings, by section. The test kit cannot write them there, as a section of that name
   * may be the application's own.
   * @internal
   */
  readonly forcedDrivers: { cache?: 'memory'; queue?: 'database'; mail?: 'memory' } = {}
  readonly #sections: Record<string, unknown>

  /** @internal */
  constructor(sections: Record<string, unknown>) {
    this.#sections = { ...sections }
    this.written = Object.keys(sections)
  }

  /** A setting by its dot path. One that does not exist throws, unless there is a fallback. */
  get<Path extends ConfigPath>(path: Path): ConfigValue<Path>
  get<T = unknown>(path: string, fallback?: T): T
  get(path: string, ...fallback: unknown[]): unknown {
    const value = getPath(this.#sections, path)
    if (value !== undefined || fallback.length > 0) return value === undefined ? fallback[0] : value

    const parentPath = path.split('.').slice(0, -1)
    const siblings = Object.keys(getPath(this.#sections, parentPath) ?? {}).map((name) =>
      [...parentPath, name].join('.'),
    )
    if (siblings.includes(path)) return undefined
    throw new EspalierError(
      'E_MISSING_CONFIG',
      `There is no setting ${path}.${didYouMean(path, siblings)} Add it in config/, or pass a fallback to get().`,
    )
  }

  has(path: string): boolean {
    return getPath(this.#sections, path) !== undefined
  }

  /**
   * Checks a section and fills in its defaults.
   * @internal
   */
  resolve<T>(section: string, resolve: (given: unknown) => T): T {
    return (this.#sections[section] = resolve(this.#sections[section]))
  }
}
