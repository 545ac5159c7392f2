import { randomUUID } from 'node:crypto'
import { Counters } from '../auth/throttling/counters.js'
import type { Token } from '../container/token.js'
import { DatabaseManager } from '../database/connection/database-manager.js'
import { EventDispatcher } from '../events/event-dispatcher.js'
import type { EventClass } from '../events/listen.js'
import { Application } from '../foundation/application.js'
import { ExpressHost } from '../http/server/express-host.js'
import { Listener } from '../http/server/listener.js'
import { SentMessages } from '../mail/mailer.js'
import { QueueManager } from '../queue/queue-manager.js'
import { StorageManager } from '../storage/storage-manager.js'
import { type Duration, milliseconds } from '../support/duration.js'
import { EspalierError } from '../support/espalier-error.js'
import { isClass } from '../support/types.js'
import { moveClock, resetBackgroundWork, runQueue } from './background-work.js'
import {
  assertHasRow,
  assertLacksRow,
  assertRowCount,
  type RowValues,
  type Table,
} from './database-assertions.js'
import { DatabaseSnapshot } from './database-snapshot.js'
import { type FakeDisk, withAssertions } from './fake-disk.js'
import { Mailbox } from './mailbox.js'
import { FakeEvents } from './fake-events.js'
import { FakeQueue } from './fake-queue.js'
import { temporaryFolder } from './temporary-folder.js'
import { type ClientOptions, createClient, type TestClient } from './test-client.js'
import { hasAddress } from './throwaway-database.js'
import { Visits } from './visits.js'

/** An application under test. `createTestApp` makes one. */
export class TestApplication extends Application {
  /** @internal */
  readonly visits = new Visits()
  /** What the application has mailed. */
  readonly mail: Mailbox = new Mailbox(this)
  readonly #forgetClients: (() => void)[] = []
  readonly #removeDisks: (() => Promise<void>)[] = []
  #snapshots: DatabaseSnapshot[] = []
  #url = ''

  /**
   * A supertest agent with cookies of its own, which passes the CSRF check.
   * @example
   * await app.client().post('/articles').send({ title: 'Pears' }).expect(201)
   */
  client(options: ClientOptions = {}): TestClient {
    const { client, forget } = createClient(this, this.visits, this.#url, options)
    this.#forgetClients.push(forget)
    return client
  }

  /**
   * Stands a value, or an instance of a class, in for a token until `reset()`. What is already built gets it too.
   * @example
   * app.swap(Pdfs, { render: async () => 'invoice.pdf' })
   */
  swap<T>(token: Token<T>, standIn: NoInfer<Partial<T> | (new (...values: never[]) => Partial<T>)>): this {
    this.override(token, typeof token === 'function' && isClass(standIn) ? this.make(standIn) : standIn)
    return this
  }

  /**
   * Moves a disk, by default the default one, to an empty temporary folder until `reset()`.
   * @example
   * const disk = app.fakeDisk('public')
   */
  fakeDisk(name?: string): FakeDisk {
    const storage = this.make(StorageManager)
    const disk = storage.disk(name)
    const folder = temporaryFolder()
    const undo = storage.redirect(folder.path, name)
    this.#removeDisks.unshift(() => {
      undo()
      return folder.remove()
    })
    return withAssertions(disk)
  }

  /**
   * Keeps jobs out of the queue until `reset()`, for the test to assert on.
   * @example
   * const queue = app.fakeQueue()
   * await app.client().post('/orders').expect(201)
   * await queue.assertDispatched(SendInvoice)
   */
  fakeQueue(): FakeQueue {
    const { host } = this.make(QueueManager)
    const fake = new FakeQueue(host)
    host.extensions.holdBack = (jobs) => fake.hold(jobs)
    return fake
  }

  /** Keeps these events, or by default all, from their listeners until `reset()`. */
  fakeEvents(...only: EventClass[]): FakeEvents {
    const fake = new FakeEvents(only)
    this.make(EventDispatcher).holdBack = (event) => fake.hold(event)
    return fake
  }

  /**
   * Runs the jobs that are ready, and those that they dispatch. It rejects if one fails for good.
   * @example
   * await app.client().post('/orders').expect(201)
   * await app.runQueue()
   */
  runQueue({ allowFailures = false }: { allowFailures?: boolean } = {}): Promise<void> {
    return this.run(() => runQueue(this, allowFailures))
  }

  /**
   * Moves the clock of delays, schedules and the cache forward until `reset()`. `Date` does not change.
   * @example
   * await app.travel('2h')
   */
  async travel(duration: Duration): Promise<void> {
    const distance = milliseconds(duration, 'The time to travel')
    await this.run(() => moveClock(this, ({ offset }) => offset + distance))
  }

  /** As `travel`, to a moment. The clock runs on from there. */
  async travelTo(moment: Date): Promise<void> {
    if (!(moment instanceof Date) || Number.isNaN(moment.getTime())) {
      throw new EspalierError(
        'E_INVALID_DURATION',
        `travelTo() needs a valid Date. For a duration, use travel('2h').`,
      )
    }
    await this.run(() => moveClock(this, () => moment.getTime() - Date.now()))
  }

  /** Makes the databases' present rows those that `reset()` goes back to. */
  async snapshot(): Promise<void> {
    if (!this.bound(DatabaseManager)) return
    const database = this.make(DatabaseManager)
    const usable = Object.entries(database.config.connections).filter(([, config]) => hasAddress(config))
    this.#snapshots = await Promise.all(
      usable.map(([name]) => DatabaseSnapshot.of(database.connection(name))),
    )
  }

  /** Undoes swaps, fakes, travel, sessions, rate limits, the cache and database changes, and makes each client a new visitor. */
  reset(): Promise<void> {
    this.restore()
    for (const forget of this.#forgetClients) forget()
    this.make(SentMessages).all.length = 0
    this.make(Counters).startOver(randomUUID())
    return this.run(async () => {
      await resetBackgroundWork(this)
      await this.#removeFakeDisks()
      const ids = [...this.visits.sessionIds]
      this.visits.sessionIds.clear()
      for (const id of ids) await this.session.repository.take(id)
      for (const snapshot of this.#snapshots) await snapshot.restore()
    })
  }

  /**
   * Fails unless a row has these values. Soft-deleted rows count.
   * @example
   * await app.assertDatabaseHas('articles', { title: 'Pears' })
   */
  assertDatabaseHas(table: Table, values: RowValues, connection?: string): Promise<void> {
    return this.run(() => assertHasRow(table, values, connection))
  }

  /** Fails if a row has these values. Soft-deleted rows count. */
  assertDatabaseMissing(table: Table, values: RowValues, connection?: string): Promise<void> {
    return this.run(() => assertLacksRow(table, values, connection))
  }

  /** Fails unless the table has exactly this many rows. Soft-deleted rows count. */
  assertDatabaseCount(table: Table, count: number, connection?: string): Promise<void> {
    return this.run(() => assertRowCount(table, count, connection))
  }

  /** Swaps are undone first, so that the real services shut down. */
  override close(): Promise<void> {
    this.restore()
    return super.close()
  }

  /**
   * Opens the server that clients use. It does not keep the process alive.
   * @internal
   */
  async open(): Promise<void> {
    const server = this.make(ExpressHost).createServer().unref()
    server.prependListener('request', (req) => this.visits.admit(req))
    const listener = new Listener(server)
    this.#url = await listener.listen(0, '127.0.0.1')
    this.onShutdown('createTestApp', () => {
      listener.cutConnections()
      return Promise.all([listener.close(), this.#removeFakeDisks()])
    })
  }

  async #removeFakeDisks(): Promise<void> {
    for (const remove of this.#removeDisks.splice(0)) await remove()
  }
}
