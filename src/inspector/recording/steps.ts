import type { JobOperation, Operation, RequestOperation } from '../../observation/operations.js'
import type { Envelope } from '../../queue/queue-driver.js'
import type { Fact, Step } from '../journal.js'
import { callSite } from './call-site.js'
import { type Described, describeQuery, queryOutcome } from './query-steps.js'
import type { Redactor } from './redactor.js'

export type StepOperation = Exclude<Operation, RequestOperation | JobOperation>

const LONGEST_TITLE = 300
const LONGEST_MAIL = 20_000
const MOST_JOB_IDS = 100

/** These say which request or job a line is of, and the page shows that already. */
const USUAL_FIELDS = new Set([
  'time',
  'pid',
  'hostname',
  'requestId',
  'jobId',
  'job',
  'span_id',
  'trace_id',
  'trace_flags',
])

export function factsOf(texts: Record<string, string | undefined | false>): Fact[] {
  return Object.entries(texts).filter((fact): fact is Fact => Boolean(fact[1]))
}

/** A job whose payload is damaged fails, and is shown all the same. */
export function envelopeOf(payload: string): Partial<Envelope> {
  try {
    return Object(JSON.parse(payload)) as Envelope
  } catch {
    return {}
  }
}

export function describeStep(operation: StepOperation, redactor: Redactor, isCaches: boolean): Described {
  if (operation.kind === 'query') return describeQuery(operation, redactor, isCaches)
  const { site } = callSite()
  switch (operation.kind) {
    case 'cache': {
      const title = redactor.text(
        `${operation.method} ${operation.keys.map(String).join(', ')}`,
        LONGEST_TITLE,
      )
      return { title, facts: [], site }
    }
    case 'dispatch': {
      const first = operation.jobs[0]!
      const { data, chain = [] } = envelopeOf(first.payload)
      const jobs = [...operation.jobs, ...chain]
      const names = [...new Set(jobs.map(({ name }) => name))].join(', ').slice(0, LONGEST_TITLE)
      return {
        title: jobs.length === 1 ? names : `${jobs.length} jobs: ${names}`,
        facts: factsOf({ Queue: first.queue, Payload: jobs.length === 1 && redactor.json(data) }),
        jobIds: jobs.slice(0, MOST_JOB_IDS).map(({ id }) => id),
        site,
      }
    }
    case 'mail': {
      const { message, recipients, driver } = operation
      const facts = factsOf({
        To: redactor.text(recipients.join(', ')),
        Driver: driver,
        Files: redactor.text(message.attachments.map(({ filename }) => filename).join(', ')),
        Text: redactor.text(message.text, LONGEST_MAIL),
        HTML: redactor.text(message.html ?? '', LONGEST_MAIL),
      })
      return { title: redactor.text(message.subject, LONGEST_TITLE), facts, site }
    }
  }
}

export function stepOutcome(operation: StepOperation, step: Step, redactor: Redactor): Partial<Step> {
  const { error } = operation
  if (error !== undefined) {
    const message = error instanceof Error ? redactor.text(error.message, 1000) : redactor.error(error)
    return { outcome: 'failed', error: message }
  }
  if (operation.kind === 'query') return queryOutcome(operation, step)
  if (operation.kind === 'dispatch' && !operation.result) return { outcome: 'duplicate' }
  if (operation.kind === 'cache' && operation.isHit !== undefined)
    return { outcome: operation.isHit ? 'hit' : 'miss' }
  return {}
}

export function describeLog(line: Record<string, unknown>, redactor: Redactor): Described {
  const { level, msg = '', ...others } = line
  const { stack } = Object(others.err) as { stack?: unknown }
  const hasStack = typeof stack === 'string'
  const fields = Object.entries(others).filter(
    ([name]) => !USUAL_FIELDS.has(name) && !(name === 'err' && hasStack),
  )
  const facts = factsOf({
    Fields: fields.length > 0 && redactor.json(Object.fromEntries(fields)),
    Error: hasStack && redactor.text(stack),
  })
  return { title: redactor.text(String(msg)), facts, outcome: String(level).slice(0, 10) }
}
