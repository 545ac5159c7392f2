import { QueryError } from '../../connection/errors.js'
import type { OnlineForms, OnlineStep } from '../../dialects/schema/online.js'
import type { Change } from '../../dialects/schema/structure.js'
import { describeChange } from '../../schema/changes.js'
import { Operations } from '../../schema/online/operations.js'
import { accepted, stepFor, subjectOf, type Unit } from '../../schema/online/steps.js'
import { explained } from '../../schema/schema-error.js'
import { between } from '../../schema/sessions.js'
import type { Stage } from '../../schema/stage.js'
import type { ShortTries } from '../../schema/waiting/short-tries.js'
import type { OpenStep, Progress, ProgressTable } from './progress.js'

/** Takes online steps, and stores before each move what the next run must do if this one dies. */
export class StepRunner {
  readonly #stage: Stage
  readonly #forms: OnlineForms
  readonly #operations: Operations
  readonly #table: ProgressTable

  constructor(stage: Stage, tries: ShortTries, table: ProgressTable) {
    this.#stage = stage
    this.#forms = stage.dialect.online!
    this.#operations = new Operations(stage, tries)
    this.#table = table
  }

  /** Gives the form that the unit took. */
  take(unit: Unit, progress: Progress, onProgress: (share: number) => void): Promise<OnlineStep> {
    const { dialect, catalog } = this.#stage
    const attempt = async (form: Awaited<ReturnType<typeof stepFor>>): Promise<OnlineStep> => {
      const [, step] = accepted([[unit, form]])[0]!
      try {
        await this.#perform(step, unit, progress, onProgress)
        return step
      } catch (error) {
        if (!step.otherwise || !(error instanceof QueryError) || !this.#forms.wouldBlock?.(error.cause))
          throw error
        return attempt(await step.otherwise())
      }
    }
    return this.#inSession(() =>
      explained(describeChange(subjectOf(unit)), dialect, async () => {
        catalog.forget()
        // Keys that are only made again bind throughout.
        const check = unit.changes.filter(({ kind }) => unit.changes.length === 1 || kind === 'changeColumn')
        await this.#operations.run([{ check }])
        return attempt(await stepFor(unit, this.#stage))
      }),
    )
  }

  checkRows(changes: Change[]): Promise<void> {
    return this.#inSession(() => this.#operations.run([{ check: changes }]))
  }

  /** Finishes the open step if it has taken effect, and otherwise removes every trace of it. */
  async settle(progress: Progress): Promise<void> {
    const { open, done, changes } = progress
    if (!open) return
    await this.#inSession(async () => {
      const committed =
        open.committed ?? (open.witness !== undefined && open.witness !== (await this.#witness(progress)))
      // Either way the table is about to change, after which the witness would mislead.
      await this.#save(progress, { ...open, committed, witness: undefined })
      const step = describeChange(subjectOf({ changes: changes.slice(done, done + open.size) }))
      await explained(`${committed ? 'finish' : 'clear'} the step "${step}"`, this.#stage.dialect, () =>
        this.#close(progress),
      )
    })
  }

  async #perform(
    step: OnlineStep,
    unit: Unit,
    progress: Progress,
    onProgress: (share: number) => void,
  ): Promise<void> {
    const open: OpenStep = { size: unit.changes.length, clear: step.clear, finish: step.finish }
    await this.#save(progress, open)
    await this.#operations.run(step.prepare, onProgress)
    if (this.#forms.witness) await this.#save(progress, { ...open, witness: await this.#witness(progress) })
    const committed = { ...open, committed: true }
    await this.#operations.together(
      step.commit,
      () => this.#table.save({ ...progress, open: committed }),
      step.isCommitSlow,
    )
    progress.open = committed
    await this.#close(progress)
  }

  async #close(progress: Progress): Promise<void> {
    const { committed, finish, clear, size } = progress.open!
    await this.#operations.run(committed ? finish : clear)
    const done = progress.done + (committed ? size : 0)
    await this.#table.save({ ...progress, done, open: undefined })
    Object.assign(progress, { done, open: undefined })
  }

  #witness({ changes, done, open }: Progress): Promise<string> {
    const subject = subjectOf({ changes: changes.slice(done, done + open!.size) })
    return this.#forms.witness!(subject, this.#stage.session)
  }

  async #save(progress: Progress, open: OpenStep): Promise<void> {
    await this.#table.save({ ...progress, open })
    progress.open = open
  }

  #inSession<T>(work: () => Promise<T>): Promise<T> {
    const { connection, dialect } = this.#stage
    const [before, after] = this.#forms.session
    return between(
      connection,
      [
        [...dialect.setUp, ...before],
        [...after, ...dialect.tearDown],
      ],
      work,
    )
  }
}
