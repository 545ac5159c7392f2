import { statSync } from 'node:fs'
import { isAbsolute } from 'node:path'
import type { Container } from '../container/container.js'
import { resolveSettings } from '../container/settings.js'
import { DatabaseManager } from '../database/connection/database-manager.js'
import { EspalierError } from '../support/espalier-error.js'
import { type AbstractConstructor, isPlainObject } from '../support/types.js'
import { Views } from '../view/views.js'
import { BUILT_IN_SECTIONS } from './config/app-config.js'
import type { Config } from './config/config.js'
import type { HealthCheck } from './health/health-config.js'

type Extensible = Container & { config: Config; classes: unknown[] }

function refuse(problem: string): never {
  throw new EspalierError('E_INVALID_PROVIDER', problem)
}

function checkFolder(method: string, folder: string): void {
  if (typeof folder !== 'string' || !isAbsolute(folder)) {
    refuse(`${method}() needs an absolute path, but got ${folder}. Use join(import.meta.dirname, 'folder').`)
  }
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory()) {
    refuse(`${method}() names ${folder}, which is no folder. Check that the package publishes it.`)
  }
}

/** What providers have added to an application, beyond bindings. */
export class Additions {
  /** Those that the application does not have itself. The framework's providers take them in as they boot. */
  readonly classes: AbstractConstructor[] = []
  readonly migrations: string[] = []
  readonly readinessChecks: Map<string, HealthCheck> = new Map()
  /** How many times classes, migrations, views or settings were added. It tells a package's provider. */
  count: number = 0
  readonly #sections = new Map<string, object>()
  readonly #app: Extensible
  #open = true

  constructor(app: Extensible) {
    this.#app = app
  }

  /** The names of the sections of settings that were added. */
  get sections(): string[] {
    return [...this.#sections.keys()]
  }

  /** Called when every provider has registered. What came later would be left out without a word. */
  close(): void {
    this.#open = false
  }

  addClasses(types: AbstractConstructor[]): void {
    this.#admit('addClasses')
    for (const [index, type] of types.entries()) {
      if (typeof type !== 'function') {
        refuse(
          `Argument ${index + 1} of addClasses() is no class. Pass each class itself, and check its import.`,
        )
      }
      if (this.#app.classes.includes(type)) continue
      this.#app.classes.push(type)
      this.classes.push(type)
    }
  }

  addMigrations(folder: string): void {
    this.#admit('addMigrations')
    checkFolder('addMigrations', folder)
    this.migrations.push(folder)
    if (this.#app.bound(DatabaseManager)) {
      this.#app.make(DatabaseManager).config.migrations.directories.push(folder)
    }
  }

  addViews(namespace: string, folder: string): void {
    this.#admit('addViews')
    checkFolder('addViews', folder)
    if (!/^[\w-]+$/.test(namespace)) {
      refuse(`'${namespace}' cannot name a package's views. Use letters, digits, '-' and '_'.`)
    }
    this.#app.make(Views).addNamespace(namespace, folder)
  }

  addConfig(name: string, resolver: object): unknown {
    const { config } = this.#app
    if (this.#sections.get(name) === resolver) return config.get(name)
    if (!/^[\w-]+$/.test(name)) {
      refuse(`'${name}' cannot name a section of the settings. Use letters, digits, '-' and '_'.`)
    }
    if (this.#sections.has(name) || BUILT_IN_SECTIONS.includes(name)) {
      refuse(`The settings have a section '${name}' already. Give addConfig() another name.`)
    }
    const settings = config.resolve(name, (given = {}) => {
      if (typeof resolver !== 'function') return resolveSettings(name, resolver, given)
      const resolved: unknown = resolver(resolveSettings(name, {}, given))
      if (isPlainObject(resolved)) return resolved
      return refuse(
        `The function given to addConfig('${name}') must return the settings, and must not be async.`,
      )
    })
    this.#sections.set(name, resolver)
    this.count++
    return settings
  }

  addReadinessCheck(name: string, check: HealthCheck): void {
    if (typeof check !== 'function') refuse(`The readiness check '${name}' must be a function.`)
    if (this.readinessChecks.has(name) || ['database', 'redis', 'session'].includes(name)) {
      refuse(`There is a readiness check named '${name}' already. Give addReadinessCheck() another name.`)
    }
    this.readinessChecks.set(name, check)
  }

  #admit(method: string): void {
    if (!this.#open)
      refuse(`${method}() was called after the providers had registered. Call it in register().`)
    this.count++
  }
}
