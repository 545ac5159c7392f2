import { AsyncLocalStorage } from 'node:async_hooks'
import { type Scope, scopes } from '../../container/scope.js'
import { pathOf } from '../../http/request/origin.js'
import type { Observer, Watch } from '../../observation/observers.js'
import type { JobOperation, Operation, RequestOperation } from '../../observation/operations.js'
import { isSecretName } from '../../observation/secrets.js'
import type { Entry, Journal, Step } from '../journal.js'
import { callSite } from './call-site.js'
import type { Described } from './query-steps.js'
import { Redactor } from './redactor.js'
import { learnRequest, requestOutcome, requestTitle } from './requests.js'
import { describeLog, describeStep, envelopeOf, factsOf, stepOutcome, type StepOperation } from './steps.js'

/** A shorter one may be an ordinary word, such as a local database's password. */
const SHORTEST_VARIABLE = 12

/** A request or a job that is being recorded. */
interface Recording {
  entry: Entry
  redactor: Redactor
  /** By `performance.now()`. */
  started: number
  /** Learns the secrets of a body that has been read since the last call. */
  catchUp?: () => void
}

/** Where the running code is within a recording. */
interface Place {
  recording: Recording
  depth: number
}

export interface RecorderSettings {
  container: Scope['container']
  /** Where the page is, whose own requests are left out. */
  paths: string[]
  /** The table of the cache's database store. */
  cacheTable: string
}

/** Writes what one application's requests and jobs do into a journal. */
export class Recorder implements Observer {
  readonly #journal: Journal
  readonly #settings: RecorderSettings
  readonly #places = new AsyncLocalStorage<Place>()
  /** A stream's callback may have a request's scope, and no other context of its. */
  readonly #requests = new WeakMap<Scope, Recording>()
  readonly #variables = Object.entries(process.env)
    .filter(
      ([name, value = '']) =>
        isSecretName(name) && value.length >= SHORTEST_VARIABLE && !value.startsWith('/'),
    )
    .map(([, value]) => value)

  constructor(journal: Journal, settings: RecorderSettings) {
    this.#journal = journal
    this.#settings = settings
  }

  begin(operation: Operation): Watch | undefined {
    if (operation.kind === 'request') return this.#beginRequest(operation)
    if (operation.kind === 'job') return this.#beginJob(operation)
    return this.#beginStep(operation)
  }

  log(json: string): void {
    const place = this.#place()
    if (!place) return
    const line = JSON.parse(json) as Record<string, unknown>
    if (line.msg === 'Request served') return
    this.#add(place, 'log', () => describeLog(line, place.recording.redactor))
  }

  #place(): Place | undefined {
    const place = this.#places.getStore()
    const recording = this.#requests.get(scopes.getStore()!)
    return recording && recording !== place?.recording ? { recording, depth: 0 } : place
  }

  #redactor(): Redactor {
    const redactor = new Redactor()
    for (const value of this.#variables) redactor.learn(value)
    return redactor
  }

  #beginRequest(operation: RequestOperation): Watch | undefined {
    const { req, res, scope, method } = operation
    if (scope.container !== this.#settings.container || this.#settings.paths.includes(pathOf(req.url)))
      return undefined
    const redactor = this.#redactor()
    learnRequest(req, redactor)
    const entry = this.#journal.open({
      kind: 'request',
      verb: method,
      title: requestTitle(req, redactor),
      facts: [],
    })

    let body: unknown
    const catchUp = () => {
      if (req.body !== body) learnRequest(req, redactor)
      body = req.body
    }
    const recording: Recording = { entry, redactor, started: performance.now(), catchUp }
    this.#requests.set(scope, recording)

    return this.#watch(recording, operation, () => {
      catchUp()
      // A pooled connection keeps the context that opened it, and need not keep the request too.
      recording.catchUp = undefined
      const isFile =
        !operation.route() && method === 'GET' && (res.statusCode < 400 || req.url === '/favicon.ico')
      if (isFile && entry.steps.length === 0) this.#journal.remove(entry)
      return requestOutcome(operation, redactor)
    })
  }

  #beginJob(operation: JobOperation): Watch | undefined {
    const { container, job, attempt } = operation
    if (container !== this.#settings.container) return undefined
    const redactor = this.#redactor()
    const { data } = envelopeOf(job.payload)
    const facts = factsOf({
      Id: job.id,
      Queue: job.queue,
      Attempt: String(attempt),
      Payload: redactor.json(data),
    })
    const entry = this.#journal.open({ kind: 'job', verb: 'Job', title: job.name, jobId: job.id, facts })
    return this.#watch({ entry, redactor, started: performance.now() }, operation, () => ({
      outcome:
        operation.error === undefined ? { label: 'done', tone: 'good' } : { label: 'failed', tone: 'bad' },
    }))
  }

  #watch(recording: Recording, operation: Operation, outcome: () => Partial<Entry>): Watch {
    const { entry, redactor, started } = recording
    return {
      within: (work) => this.#places.run({ recording, depth: 0 }, work),
      end: () => {
        const changes = { duration: performance.now() - started, ...outcome() }
        const error = operation.error === undefined ? undefined : redactor.error(operation.error)
        this.#journal.amend(entry, entry, { ...changes, error })
      },
    }
  }

  #beginStep(operation: StepOperation): Watch | undefined {
    const place = this.#place()
    if (!place) return undefined
    const { recording, depth } = place
    const { entry, redactor } = recording
    const isCaches = operation.kind === 'query' && operation.sql.includes(this.#settings.cacheTable)
    const step = this.#add(place, operation.kind, () => describeStep(operation, redactor, isCaches))
    if (!step) return undefined
    return {
      within: (work) => this.#places.run({ recording, depth: depth + 1 }, work),
      end: () => {
        const duration = performance.now() - recording.started - step.start
        // A stack has the callers that await the work, which some do only after it has begun.
        const site = step.site ?? callSite().site
        this.#journal.amend(entry, step, { duration, site, ...stepOutcome(operation, step, redactor) })
      },
    }
  }

  #add({ recording, depth }: Place, kind: Step['kind'], describe: () => Described): Step | undefined {
    recording.catchUp?.()
    // The time is read last, so that describing a step does not count as its own.
    return this.#journal.add(recording.entry, kind, () => ({
      ...describe(),
      kind,
      depth,
      start: performance.now() - recording.started,
    }))
  }
}
