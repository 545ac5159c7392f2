import { setTimeout as sleep } from 'node:timers/promises'
import { Clock } from '../../container/clock.js'
import { Logger } from '../../container/logger.js'
import type { Connection } from '../../database/connection/connection.js'
import { DatabaseManager } from '../../database/connection/database-manager.js'
import { declaredJob } from '../../queue/job.js'
import { resolveQueueConfig } from '../../queue/queue-config.js'
import { QueueExtensions, type QueueHost } from '../../queue/queue-host.js'
import { jobsAmong, QueueManager } from '../../queue/queue-manager.js'
import type { RedisConfig } from '../../redis/redis-config.js'
import { type JobSchedule, schedulesAmong } from '../../scheduler/schedule.js'
import { Scheduler } from '../../scheduler/scheduler.js'
import { EspalierError } from '../../support/espalier-error.js'
import { addQueuePage } from '../queue-page-routes.js'
import { ServiceProvider } from '../service-provider.js'

/** Jobs and their schedules. Nothing is checked or opened until an application uses them. */
export class QueueProvider extends ServiceProvider {
  readonly #extensions = new QueueExtensions()
  #schedules: JobSchedule[] = []
  #queue: QueueManager | undefined

  override register(): void {
    const app = this.$app
    app.instance(Clock, new Clock()).instance(QueueExtensions, this.#extensions)
    app.singleton(QueueManager, () => {
      const queue = new QueueManager(this.#host())
      this.#queue = queue
      app.onDrain(() => queue.stopWorkers())
      return queue
    })
    app.singleton(Scheduler, () => new Scheduler(this.#schedules, app.make(QueueManager), this.#connection()))

    if (app.config.get<unknown>('queue.workInServer', false) === true) {
      app.onListening(() => void this.#workInServer(app.make(QueueManager)))
    }
    if (app.config.has('queue.maxBacklogAge')) app.addReadinessCheck('queue', () => this.#checkBacklog())
  }

  override boot(): void {
    const app = this.$app
    jobsAmong(app.classes, this.#extensions)
    this.#schedules = schedulesAmong(app.classes)
    if (this.#schedules.length > 0)
      this.#extensions.companions.push(async (signal) => app.make(Scheduler).run(signal))

    // An application that has no jobs may have settings of its own under this name.
    const hasJobs = app.classes.some((type) => declaredJob(type)) || this.#extensions.jobs.length > 0
    if (app.config.has('queue.page') && (hasJobs || app.config.has('queue.workInServer'))) {
      const { page } = app.addConfig('queue', resolveQueueConfig)
      const schedules = async () => (this.#schedules.length > 0 ? app.make(Scheduler).status() : [])
      if (page) addQueuePage(app, page, schedules)
    }
  }

  override async shutdown(): Promise<void> {
    await this.#queue?.close()
  }

  /** A database that is down must not keep the server from starting, so this tries until it is up. */
  async #workInServer(queue: QueueManager): Promise<void> {
    for (let tries = 0; queue.jobs.size > 0 && !this.$app.isClosing; tries++) {
      try {
        await queue.work()
        return
      } catch (err) {
        if (tries % 60 === 0)
          queue.host.logger().error({ err }, "The server's worker could not start, and keeps trying")
      }
      await sleep(1000, undefined, { ref: false })
    }
  }

  #host(): QueueHost {
    const app = this.$app
    const database = app.bound(DatabaseManager) ? app.make(DatabaseManager) : undefined
    const connections = Object.keys(database?.config.connections ?? {}).map((name) =>
      database!.connection(name),
    )
    const settings = app.addConfig('queue', resolveQueueConfig)
    const host: QueueHost = {
      container: app,
      classes: app.classes,
      settings: { ...settings, driver: app.config.forcedDrivers.queue ?? settings.driver },
      extensions: this.#extensions,
      clock: app.make(Clock),
      logger: () => app.make(Logger),
      openTransactions: () => connections.filter((connection) => connection.inTransaction),
      // A replica may not yet have what was committed with the job.
      beforeJob: database?.hasReplicas ? () => database.readLatest() : () => {},
      openDriver: async () => {
        if (host.settings.driver === 'redis') {
          const { RedisDriver } = await import('../../queue/redis/redis-driver.js')
          return new RedisDriver(app.config.get<RedisConfig>('redis'), database && this.#connection(), host)
        }
        const { DatabaseDriver } = await import('../../queue/database/database-driver.js')
        return new DatabaseDriver(this.#connection(), host)
      },
    }
    return host
  }

  #connection(): Connection {
    const app = this.$app
    if (!app.bound(DatabaseManager))
      throw new EspalierError(
        'E_NO_DATABASE',
        'Schedules, and the database driver of the queue, need a database. Add one in ormconfig.ts.',
      )
    const database = app.make(DatabaseManager)
    return database.connection(
      app.addConfig('queue', resolveQueueConfig).connection ?? database.config.default,
    )
  }

  async #checkBacklog(): Promise<void> {
    const queue = this.$app.make(QueueManager)
    const age = await (await queue.driver()).backlogAge()
    if (age > queue.host.settings.maxBacklogAge!)
      throw new Error(
        `A job has waited for ${age} ms, which is over queue.maxBacklogAge. Is a worker running?`,
      )
  }
}
