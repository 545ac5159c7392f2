import { expect } from 'chai'
import { DB, Events, Injectable, Listen, Queue } from 'espalier'
import { serve } from '../helpers/application.js'
import { expectFailure } from '../helpers/failure.js'
import { onEveryQueue } from '../helpers/queues.js'

class OrderPaid {
  constructor(
    readonly total: bigint,
    readonly at = new Date(0),
  ) {}

  get doubled() {
    return this.total * 2n
  }
}
class GiftPaid extends OrderPaid {}
class Refunded {
  readonly reason = 'late'
}

let heard

@Injectable()
class Ledger {
  note(line) {
    heard.push(line)
  }
}

@Listen(OrderPaid)
@Listen(GiftPaid)
@Listen(Refunded)
class Book {
  constructor(private readonly ledger: Ledger) {}

  async handle(event) {
    await Promise.resolve()
    if (event.total < 0n) throw new Error('Negative')
    this.ledger.note(event.constructor.name)
  }
}

@Listen(OrderPaid, { queued: true, attempts: 2 })
class SendReceipt {
  constructor(private readonly ledger: Ledger) {}

  handle(event: OrderPaid, job) {
    if (event.total === 0n) throw new Error(`Attempt ${job.attempt}`)
    this.ledger.note([event instanceof OrderPaid, event.doubled, event.at])
  }

  failed(event: OrderPaid, error) {
    this.ledger.note([event.total, error.message])
  }
}

describe('events', () => {
  beforeEach(() => (heard = []))

  it('runs injected listeners in turn, once each, also for subclasses', async () => {
    await serve({ listeners: [Book] })
    const stop = Events.listen(OrderPaid, ({ total }) => heard.push(total))
    await Events.dispatch(new GiftPaid(1n))
    await Events.dispatch(new Refunded())
    stop()
    await Events.dispatch(new OrderPaid(2n))
    expect(heard).to.deep.equal(['GiftPaid', 1n, 'Refunded', 'OrderPaid'])
  })

  it('stops at a listener that throws', async () => {
    await serve({ listeners: [Book] })
    Events.listen(OrderPaid, () => heard.push('later'))
    const error = await Events.dispatch(new OrderPaid(-1n)).catch((thrown) => thrown)
    expect([error.message, heard]).to.deep.equal(['Negative', []])
  })

  it('refuses what is no event, and a listener that could not work', async () => {
    await serve()
    for (const wrong of [OrderPaid, { total: 1 }, 'paid', null])
      await expectFailure(Events.dispatch(wrong as never), 'E_UNKNOWN_EVENT', 'new OrderPaid')
    const mark = (event, options?) => () => Listen(event, options)(class Wrong {} as never)
    await expectFailure(mark(undefined), 'E_INVALID_LISTENER', 'no class')
    await expectFailure(mark(Refunded, { qeued: true }), 'E_INVALID_LISTENER', 'queued')
    await expectFailure(mark(Refunded, { attempts: 3 }), 'E_INVALID_LISTENER', 'queued: true')
    await expectFailure(serve({ listeners: [Ledger as never] }), 'E_INVALID_OPTION', '@Listen')
    class Deaf {}
    Listen(Refunded)(Deaf as never)
    await expectFailure(serve({ listeners: [Deaf as never] }), 'E_INVALID_LISTENER', 'handle()')
  })
})

onEveryQueue('queued listeners', (context) => {
  beforeEach(async () => {
    heard = []
    await context.app({ listeners: [SendReceipt] })
  })
  const work = async () => (await Queue.work({ stopWhenEmpty: true })).stopped

  it('gets the event with its class and types, unless its transaction rolls back', async () => {
    await DB.transaction(() => Events.dispatch(new OrderPaid(4n, new Date(5))))
    await DB.transaction(async () => {
      await Events.dispatch(new OrderPaid(9n))
      throw new Error('Undone')
    }).catch(() => {})
    await expectFailure(Events.dispatch(new GiftPaid(1n)), 'E_UNKNOWN_EVENT', 'GiftPaid', 'app/')
    expect(heard).to.deep.equal([])
    await work()
    expect(heard).to.deep.equal([[true, 8n, new Date(5)]])
  })

  it('is tried again, is told of its failure, and is stored in its first format', async () => {
    await Events.dispatch(new OrderPaid(0n, null))
    await work()
    expect(heard).to.deep.equal([[0n, 'Attempt 2']])
    expect((await Queue.failed())[0]).to.include({
      name: 'listener:SendReceipt',
      payload: '{"event":"OrderPaid","fields":{"total":{"$type":"bigint","value":"0"},"at":null}}',
    })
  })
})
