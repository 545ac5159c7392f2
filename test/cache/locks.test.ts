import { once } from 'node:events'
import { setTimeout as sleep } from 'node:timers/promises'
import { expect } from 'chai'
import { Cache, DB, Lock } from 'espalier'
import { onEveryCache } from '../helpers/caches.js'
import { expectFailure } from '../helpers/failure.js'
import { Project } from '../helpers/project.js'
import { eventually } from '../helpers/waiting.js'

const HOLD_FOREVER = `
import { Cache, createApp, Lock } from 'espalier'

await createApp({ config: JSON.parse(process.env.SETTINGS) })
setInterval(() => {}, 1000)
const never = () => new Promise(() => console.log('Holding'))
await Lock.run('payouts', () => Cache.remember('report', '1m', never))`

onEveryCache('locks', (context) => {
  const isBusy = (name) =>
    expectFailure(
      context.other.lock.run(name, () => {}),
      'E_LOCK_BUSY',
      name,
    )

  it('lets one at a time in, across servers', async () => {
    let [inside, most] = [0, 0]
    const work = (index) => async () => {
      most = Math.max(most, ++inside)
      await sleep(2)
      inside--
      return index
    }
    const indexes = [...Array(10).keys()]
    const results = await Promise.all(
      indexes.map((index) =>
        (index % 2 ? Lock : context.other.lock).run('one', work(index), { wait: '30s' }),
      ),
    )
    expect([most, results]).to.deep.equal([1, indexes])
  })

  it('stays through a flush, has no other name, and is released when its work throws', async () => {
    const error = await Lock.run('held', async () => {
      await Cache.forget('held')
      await Cache.flush()
      await isBusy('held')
      await Lock.run('Held', () => {})
      throw new RangeError('Failed')
    }).catch((thrown) => thrown)
    expect(error, error.stack).to.be.instanceOf(RangeError)
    expect(await Lock.run('held', () => 'free')).to.equal('free')
  })

  it('is renewed past its lease', async () => {
    const work = async () => {
      await sleep(2200)
      await isBusy('slow')
    }
    await Lock.run('slow', work, { lease: '2s' })
  })

  it('holds round a transaction, and is refused inside one', async () => {
    expect(await Lock.run('a', () => DB.transaction(() => 1))).to.equal(1)
    await expectFailure(
      DB.transaction(() => Lock.run('a', () => 1)),
      'E_LOCK_IN_TRANSACTION',
      'Take the lock first',
    )
  })

  if (context.kind.driver === 'memory') {
    it('passes from a holder that stood still for a whole lease, and tells it', async () => {
      let next
      const work = async ({ signal }) => {
        Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 120)
        next = await Lock.run('frozen', () => 'taken')
        await eventually(() => signal.aborted)
      }
      await expectFailure(Lock.run('frozen', work, { lease: 100 }), 'E_LOCK_LOST', 'frozen')
      expect(next).to.equal('taken')
    })
    return
  }

  if (context.kind.driver === 'database') {
    it('tells a holder whose renewals fail for a whole lease', async () => {
      const work = async ({ signal }) => {
        await DB.statement('alter table cache_entries rename to away')
        await eventually(() => signal.aborted)
        await DB.statement('alter table away rename to cache_entries')
      }
      await expectFailure(Lock.run('cut off', work, { lease: 200 }), 'E_LOCK_LOST')
    })
  }

  it("tells a holder that has lost it, and leaves the next holder's alone", async () => {
    const lose = async ({ signal }) => {
      const aborted = once(signal, 'abort')
      await context.dropLocks()
      await aborted
    }
    await expectFailure(Lock.run('lost', lose, { lease: '1s' }), 'E_LOCK_LOST')

    let taken, finish
    let next: Promise<unknown>
    const isTaken = new Promise((resolve) => (taken = resolve))
    const hold = () => new Promise((resolve) => taken((finish = resolve)))
    const overtaken = Lock.run('lost', async () => {
      await context.dropLocks()
      next = context.other.lock.run('lost', hold)
      await isTaken
    })
    await expectFailure(overtaken, 'E_LOCK_LOST')
    await isBusy('lost')
    finish()
    await next
  })

  it("takes over the lock and the loader's turn of a process that was killed", async () => {
    const project = await Project.create({ 'hold.ts': HOLD_FOREVER })
    const settings = { ...context.config, cache: { ...context.config.cache, lease: '2s' } }
    const holder = project.start('hold.ts', { env: { SETTINGS: JSON.stringify(settings) } })
    try {
      await eventually(() => holder.output.stdout || holder.child.exitCode !== null)
      expect(holder.output.stdout, holder.output.stderr).to.include('Holding')
      await isBusy('payouts')
    } finally {
      holder.child.kill('SIGKILL')
      await holder.finished
      await project.remove()
    }
    await Cache.remember('report', '1m', () => 'mine')
    expect(await Lock.run('payouts', () => Cache.get('report'), { wait: '30s' })).to.equal('mine')
  })
})
