import { Catalog } from './catalog.js'
import { Connection } from './connection.js'

const never = () => new Promise<never>(() => {})

/** Stands in for a connection while code is run only to see what it builds. Whatever it is asked stays pending. */
export class OfflineConnection extends Connection {
  readonly #catalog = new Catalog(never)

  constructor({ name, config }: Connection) {
    super(name, config, new Set())
  }

  override get catalog(): Catalog {
    return this.#catalog
  }

  override run(): Promise<never> {
    return never()
  }

  override transaction(): Promise<never> {
    return never()
  }

  override afterCommit(): Promise<never> {
    return never()
  }

  override pinned(): Promise<never> {
    return never()
  }

  override open(): Promise<never> {
    return never()
  }
}
