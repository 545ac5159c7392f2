// One session inserts a row and another updates one, each every 20 ms, until they are told to stop.
import { setTimeout as sleep } from 'node:timers/promises'
import { DATABASE_URL, ENGINE } from '../blog/database.js'
import { reply } from '../harness/probe.js'
import { ROWS } from './cases.js'
import { openSession, type Session } from './session.js'

const stall = { longest: 0, failures: 0 }
const stopped = new AbortController()

async function open(): Promise<Session> {
  const session = await openSession(ENGINE, DATABASE_URL)
  // The wait for the disk is not what is measured.
  if (ENGINE === 'postgres') await session.run('set synchronous_commit = off')
  return session
}

async function keepWriting(session: Session, statement: (count: number) => string): Promise<void> {
  for (let count = 0; !stopped.signal.aborted; count++) {
    const started = performance.now()
    await session.run(statement(count)).catch(() => stall.failures++)
    stall.longest = Math.max(stall.longest, performance.now() - started)
    await sleep(20)
  }
}

process.on('message', (message) => message === 'stop' && stopped.abort())
const [inserter, updater] = [await open(), await open()]
reply('ready')
await Promise.all([
  keepWriting(inserter, () => "insert into orders (shop_id, quantity, note) values (1, 1, 'new')"),
  keepWriting(
    updater,
    (count) => `update orders set note = 'w${count}' where id = ${2 + ((count * 104_729) % (ROWS - 2))}`,
  ),
])
reply(stall)
