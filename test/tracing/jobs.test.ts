import { SpanKind, SpanStatusCode } from '@opentelemetry/api'
import { expect } from 'chai'
import { DB, Events, Job, Listen, Logger, Mail, Queue, Route, Schedule } from 'espalier'
import supertest from 'supertest'
import { emptied, onEveryQueue, queueStores } from '../helpers/queues.js'
import { startTracing } from '../helpers/tracing.js'
import { eventually } from '../helpers/waiting.js'

@Job('note', { attempts: 2, backoff: [0] })
class Note {
  constructor(private readonly logger: Logger) {}

  async handle(text: string, { attempt }) {
    this.logger.info(text)
    await DB.raw('select 1')
    if (text === 'hunter2' && attempt === 1) throw new RangeError(`No ${text}`)
  }
}

@Job('yearly')
@Schedule('0 0 1 1 *')
class Yearly {
  handle() {}
}

class Paid {}

@Listen(Paid, { queued: true })
class SendReceipt {
  handle() {}
}

const isJob = ({ kind }) => kind === SpanKind.CONSUMER
const stores = queueStores.filter(({ driver }, index) => index === 0 || driver === 'redis')

onEveryQueue(
  'the span of a job',
  (context) => {
    it('links to its request, by every way of dispatching it', async () => {
      const spans = startTracing()
      async function dispatch() {
        await Queue.dispatch(Note, 'alone')
        await DB.transaction(() => Queue.dispatch(Note, 'in a transaction'))
        await Queue.dispatchMany(Note, ['one of two', 'two of two'])
        await Queue.chain([Queue.job(Note, 'first'), Queue.job(Note, 'second')])
        await DB.transaction(() =>
          Queue.batch([Queue.job(Note, 'member')], { finally: Queue.job(Note, 'final') }),
        )
        await Events.dispatch(new Paid())
        await Mail.queue({ to: 'ada@example.com', subject: 'Receipt', text: 'Thanks' })
      }
      const routes = () => void Route.post('/pay', dispatch)
      const app = await context.app({ jobs: [Note], listeners: [SendReceipt], routes })
      await Queue.work()
      await supertest(await app.listen(0)).post('/pay')
      const request = await spans.named('POST /pay')
      await eventually(() => spans.all().filter(isJob).length === 10)

      const { traceId, spanId } = request.spanContext()
      for (const job of spans.all().filter(isJob)) {
        expect(job.links.map((link) => [link.context.traceId, link.context.spanId])).to.deep.equal([
          [traceId, spanId],
        ])
        expect(job.parentSpanContext).to.equal(undefined)
      }
      await spans.named('process listener:SendReceipt')
      expect(spans.childrenOf(await spans.named('process espalier.mail')).map(({ name }) => name)).to.include(
        'mail send',
      )

      const line = context.logs.find(({ msg }) => msg === 'alone')
      const job = spans.all().find((span) => span.spanContext().spanId === line.span_id)
      const message = { 'messaging.destination.name': 'default', 'messaging.message.id': line.jobId }
      expect(job.spanContext().traceId).to.equal(line.trace_id)
      expect(job.attributes).to.include({ ...message, 'messaging.operation.type': 'process' })
      expect(spans.childrenOf(job).map(({ name }) => name)).to.deep.equal(['SELECT'])
      expect(spans.childrenOf(request)[0].attributes).to.include({
        ...message,
        'messaging.operation.type': 'send',
      })

      // Neither the worker nor the outbox has started a trace.
      const roots = spans.all().filter((span) => !span.parentSpanContext && !isJob(span))
      expect(roots.map(({ name }) => name)).to.deep.equal(['POST /pay'])
    })

    it('is one for each attempt, and none for polling or schedules', async () => {
      await context.app({ jobs: [Note, Yearly] })
      await Queue.dispatch(Note, 'hunter2')
      const spans = startTracing()
      const worker = await Queue.work()
      await eventually(() => spans.all().filter(isJob).length === 2)
      await worker.stop()
      expect(spans.names()).to.deep.equal(['SELECT', 'process note', 'SELECT', 'process note'])
      const outcomes = spans
        .all()
        .filter(isJob)
        .map(({ status, attributes, links }) => [
          status.code,
          attributes['error.type'],
          attributes['espalier.job.attempt'],
          links,
        ])
      expect(outcomes).to.deep.equal([
        [SpanStatusCode.ERROR, 'RangeError', 1, []],
        [SpanStatusCode.UNSET, undefined, 2, []],
      ])
      expect(spans.text()).not.to.include('hunter2')
      expect(context.logs.find(({ level }) => level === 'warn').span_id).to.equal(
        spans.all()[1].spanContext().spanId,
      )
    })

    it('opens a stored traceparent, and runs without one, with a damaged one, and with no provider', async () => {
      await context.app({ jobs: [Note] })
      const payloads = [
        '{"v":1,"data":"linked","context":{"traceparent":"00-4bf92f3577b34da6a3ce929d0e0e4736-00f067aa0ba902b7-01"}}',
        '{"v":1,"data":"plain"}',
        '{"v":1,"data":"damaged","context":{"traceparent":{"not":"one"}}}',
      ]
      async function runAll(round: number) {
        const row = { name: 'note', queue: 'default', state: 'waiting', turn: 0, run_at: 1 }
        const id = (index) => `019b4f6e-8c00-7000-8000-0000000000${round}${index}`
        await DB.table('queue_jobs').insert(
          payloads.map((payload, index) => ({ ...row, id: id(index), payload })),
        )
        const worker = await Queue.work()
        await eventually(() => context.logs.filter(({ job }) => job === 'note').length === round * 3)
        await emptied()
        await worker.stop()
      }
      await runAll(1)
      expect(context.logs.filter((line) => 'trace_id' in line)).to.deep.equal([])
      const spans = startTracing()
      await runAll(2)
      const links = spans
        .all()
        .filter(isJob)
        .flatMap((span) => span.links)
      expect(links.map((link) => link.context.spanId)).to.deep.equal(['00f067aa0ba902b7'])
    })
  },
  stores,
)
