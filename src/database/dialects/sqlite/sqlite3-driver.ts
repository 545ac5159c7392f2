import { promisify } from 'node:util'
import type sqlite3 from 'sqlite3'
import type { DataSource, QueryRunner } from 'typeorm'
import type * as Drivers from 'typeorm/driver/sqlite-abstract/AbstractSqliteDriver.js'
import type * as Runners from 'typeorm/driver/sqlite-abstract/AbstractSqliteQueryRunner.js'
import type * as Subscribers from 'typeorm/subscriber/Broadcaster.js'
import type { Result } from '../pool.js'
import { loadTypeOrm } from '../typeorm.js'

type Send = (sql: string, bindings: unknown[]) => Promise<Result>

/** TypeORM has no driver for the sqlite3 package. This is the least that makes one. */
export function sqlite3DataSource(file: string, database: sqlite3.Database, send: Send): DataSource {
  const { DataSource, QueryFailedError } = loadTypeOrm()
  const folder = 'typeorm/driver/sqlite-abstract'
  const { AbstractSqliteDriver } = loadTypeOrm<typeof Drivers>(`${folder}/AbstractSqliteDriver.js`)
  const { AbstractSqliteQueryRunner } = loadTypeOrm<typeof Runners>(`${folder}/AbstractSqliteQueryRunner.js`)
  const { Broadcaster } = loadTypeOrm<typeof Subscribers>('typeorm/subscriber/Broadcaster.js')

  class Sqlite3QueryRunner extends AbstractSqliteQueryRunner {
    constructor(driver: Drivers.AbstractSqliteDriver) {
      super()
      this.driver = driver
      this.dataSource = driver.dataSource
      this.broadcaster = new Broadcaster(this)
    }

    async query<T>(sql: string, bindings: unknown[] = [], structured = false): Promise<T> {
      const { rows, affected, insertId } = await send(sql, bindings).catch((error: Error) => {
        throw new QueryFailedError(sql, bindings, error)
      })
      const raw = insertId ?? rows
      return (structured ? { raw, records: rows, affected } : raw) as T
    }
  }

  class Sqlite3Driver extends AbstractSqliteDriver {
    createQueryRunner(): QueryRunner {
      return (this.queryRunner ??= new Sqlite3QueryRunner(this))
    }

    override disconnect(): Promise<void> {
      return promisify(database.close.bind(database))()
    }

    protected override createDatabaseConnection(): Promise<sqlite3.Database> {
      return Promise.resolve(database)
    }
  }

  const dataSource = new DataSource({ type: 'better-sqlite3', database: file, driver: {} })
  dataSource.driver = new Sqlite3Driver(dataSource)
  return dataSource
}
