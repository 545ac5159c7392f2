import assert from 'node:assert/strict'
import { expect } from 'chai'
import { DB, Model, UniqueConstraintError } from 'espalier/database'
import { QueryFailedError, TransactionNotStartedError } from 'typeorm'
import { enginesAndClients } from '../../helpers/engines.js'
import { expectFailure } from '../../helpers/failure.js'
import { queriesOf } from '../helpers/database.js'
import { undo, undone, withTables } from './suite.js'

class Memo extends Model {
  $guarded = []
}

const tables = { memos: (table) => [table.id(), table.integer('n').unique()] }
const stored = async () => [...(await Memo.orderBy('n').pluck('n'))]
const insert = (n: number) => `insert into memos (n) values (${n})`

function recordingLogger() {
  const lines: string[] = []
  const ignore = () => undefined
  const logger = {
    logQuery: (sql) => lines.push(sql),
    logQueryError: (_, sql) => lines.push(`failed: ${sql}`),
    logQuerySlow: ignore,
    logSchemaBuild: ignore,
    logMigration: ignore,
    log: ignore,
  }
  return { lines, logger }
}

/** The same numbers for the same seed. */
function randomFrom(seed: number) {
  return (below: number) => {
    seed = (Math.imul(seed, 1664525) + 1013904223) >>> 0
    return (seed >>> 8) % below
  }
}

withTables(
  'Transactions with TypeORM',
  tables,
  (context) => {
    it("takes a model's write into dataSource.transaction, and TypeORM's into DB.transaction", async () => {
      await undone(
        context.source.transaction(async (manager) => {
          await Memo.create({ n: 1 })
          expect(await manager.count(Memo)).to.equal(1)
          throw undo
        }),
      )
      await undone(
        DB.transaction(async () => {
          await context.source.query(insert(2))
          await context.source.getRepository(Memo).save({ n: 3 })
          expect(await stored()).to.eql([2, 3])
          throw undo
        }),
      )
      expect(await stored()).to.eql([])
    })

    it('keeps exactly the writes whose transactions all commit, however they are nested', async () => {
      const { source } = context
      for (let seed = 1; seed <= 12; seed++) {
        const random = randomFrom(seed * 7919)
        let count = 0
        const manual = async (work) => {
          const runner = source.createQueryRunner()
          await runner.startTransaction()
          try {
            await runner.manager.transaction(work)
            await runner.commitTransaction()
          } catch (error) {
            await runner.rollbackTransaction()
            throw error
          } finally {
            await runner.release()
          }
        }
        const block = async (depth: number, manager): Promise<number[]> => {
          const writers = [
            (n) => Memo.create({ n }),
            (n) => source.query(insert(n)),
            (n) => manager.insert(Memo, { n }),
            (n) => manager.save(Memo, { n }),
          ]
          const openers = [
            (work) => DB.transaction(() => work(manager)),
            (work) => source.transaction(work),
            (work) => manager.transaction(work),
            manual,
          ]
          const kept: number[] = []
          for (let step = 0; step < 3; step++) {
            if (depth === 3 || random(2) === 0) {
              await writers[random(4)](++count)
              kept.push(count)
              continue
            }
            const fails = random(3) === 0
            const running = openers[random(4)](async (inner) => {
              const written = await block(depth + 1, inner)
              if (fails) throw undo
              kept.push(...written)
            })
            await (fails ? undone(running) : running)
          }
          return kept
        }
        const kept = await block(0, source.manager)
        expect(await stored(), `seed ${seed}`).to.eql(kept)
        await DB.table('memos').delete()
      }
    })

    it('gives parallel transactions by hand each its own outcome, alone and inside another', async () => {
      const manual = async (n: number) => {
        const runner = context.source.createQueryRunner()
        await runner.startTransaction()
        await runner.manager.save(Memo, { n })
        await (n % 2 ? runner.rollbackTransaction() : runner.commitTransaction())
        await runner.release()
      }
      await Promise.all([1, 2, 3, 4].map(manual))
      await DB.transaction(() => Promise.all([5, 6, 7, 8].map(manual)))
      expect(await stored()).to.eql([2, 4, 6, 8])
    })

    it('takes into a savepoint by hand what the transaction around it sends meanwhile', async () => {
      await DB.transaction(async () => {
        await Memo.create({ n: 1 })
        const runner = context.source.createQueryRunner()
        await runner.startTransaction()
        const memo = await Memo.create({ n: 2 })
        await runner.rollbackTransaction()
        await runner.release()
        expect(memo.exists).to.equal(false)
      })
      expect(await stored()).to.eql([1])
    })

    it('rolls back what a runner leaves open, and fails the transaction around it', async () => {
      const leaveOpen = async (n: number) => {
        const runner = context.source.createQueryRunner()
        await runner.startTransaction()
        await runner.query(insert(n))
        return runner
      }
      await (await leaveOpen(1)).release()
      let left
      const around = DB.transaction(async () => (left = await leaveOpen(2)))
      await expectFailure(around, 'E_INVALID_TRANSACTION', 'left its transaction open')
      await expectFailure(left.commitTransaction(), 'E_TRANSACTION_CLOSED')
      expect(await stored()).to.eql([])
    })

    it('lets no runner end a transaction that it did not start', async () => {
      await assert.rejects(context.source.createQueryRunner().commitTransaction(), TransactionNotStartedError)
      const ending = DB.transaction(() => context.source.createQueryRunner().commitTransaction())
      await expectFailure(ending, 'E_INVALID_TRANSACTION', 'transaction = false')
    })

    it('runs after-commit callbacks when the transaction by hand commits', async () => {
      const calls: string[] = []
      const runner = context.source.createQueryRunner()
      await runner.startTransaction('SERIALIZABLE')
      await runner.manager.transaction(() => DB.afterCommit(() => calls.push('callback')))
      calls.push('committing')
      await runner.commitTransaction()
      await runner.release()
      expect(calls).to.eql(['committing', 'callback'])
    })

    it("keeps one session for a runner's statements, and lets models work beside it", async () => {
      const runner = context.source.createQueryRunner()
      await runner.query('create temporary table scraps (n integer)')
      await Promise.all([1, 2, 3].map((n) => Memo.create({ n })))
      await runner.query('insert into scraps select n from memos')
      expect(await runner.query('select n from scraps')).to.have.length(3)
      await runner.query('drop table scraps')
      await runner.release()
    })

    it("fails with TypeORM's error, whose cause is ours", async () => {
      await Memo.create({ n: 1 })
      const memos = context.source.getRepository(Memo)
      for (const write of [() => memos.insert({ n: 1 }), () => memos.save({ n: 1 })]) {
        const error = await write().catch((thrown) => thrown)
        expect(error).to.be.instanceOf(QueryFailedError)
        expect(error.driverError.message).to.match(/unique|duplicate/i)
        expect(error.cause).to.be.instanceOf(UniqueConstraintError).and.have.property('columns').eql(['n'])
      }
    })

    it('shows DB.listen and the logger each statement once, whoever sent it', async () => {
      const { lines, logger } = recordingLogger()
      const source = await context.connect({ logger })
      const heard = await queriesOf(() =>
        source.transaction(async (manager) => {
          await Memo.count()
          await manager.count(Memo)
          await DB.raw('select 1')
          await manager.query('select 2')
        }),
      )
      expect(heard).to.have.length(4)
      expect(lines.slice(1)).to.eql([...heard.map(({ sql }) => sql), 'commit'])
      expect(lines[0]).to.match(/^(begin|start)/)

      lines.length = 0
      await assert.rejects(DB.raw('select nothing from memos'))
      await assert.rejects(source.query('select none from memos'))
      expect(lines.filter((line) => line.startsWith('failed'))).to.have.length(2)
    })

    it('logs before anyone has asked for the data source, and to a logger that is set later', async () => {
      const [first, second] = [recordingLogger(), recordingLogger()]
      await context.connect()
      await DB.connect({ connections: { main: { ...context.scratch.connection, logger: first.logger } } })
      await DB.raw('select 1')
      ;(await DB.dataSource()).setOptions({ logger: second.logger })
      await DB.raw('select 2')
      expect([first.lines, second.lines]).to.eql([['select 1'], ['select 2']])
    })

    if (context.dialect === 'postgres') {
      it('does not call a spoiled transaction committed', async () => {
        const runner = context.source.createQueryRunner()
        await runner.startTransaction()
        await runner.query(insert(1))
        await assert.rejects(runner.query(insert(1)), QueryFailedError)
        await expectFailure(runner.commitTransaction(), 'E_TRANSACTION_ABORTED')
        await runner.rollbackTransaction()
        await runner.release()
        expect(await stored()).to.eql([])
      })

      it("runs DB.transaction again when TypeORM's statement loses to another", async () => {
        let runs = 0
        const lose = `do $$ begin raise exception using errcode = 'serialization_failure'; end $$`
        await DB.transaction(() => context.source.query(++runs < 2 ? lose : insert(1)), { attempts: 2 })
        expect(await stored()).to.eql([1])
      })
    }

    if (context.dialect === 'mysql') {
      it('streams in the open transaction, and frees the session after', async () => {
        const source = await context.connect({ pool: { max: 1 } })
        const read = async () => (await source.getRepository(Memo).createQueryBuilder().stream()).toArray()
        await DB.transaction(async () => {
          await Memo.create({ n: 1 })
          expect(await queriesOf(async () => expect(await read()).to.have.length(1))).to.have.length(1)
        })
        expect(await read()).to.have.length(1)
        expect(await stored()).to.eql([1])
      })
    }
  },
  { settings: { entities: [Memo] }, where: enginesAndClients },
)
