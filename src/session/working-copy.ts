import { type Change, reset } from './changes.js'
import { differences } from './differences.js'
import { emptyRecord, type SessionData, type SessionRecord } from './record.js'
import { copyValue } from './values.js'

/** One request's view of a session, and the log of what the request has done to it. */
export class WorkingCopy {
  record: SessionRecord
  #log: Change[] = []
  /** What the log accounts for. It exists once the data has been handed out to be changed in place. */
  #accounted: SessionRecord | undefined

  constructor(record: SessionRecord) {
    this.record = record
  }

  get changed(): boolean {
    this.#catchUp()
    return this.#log.length > 0
  }

  apply(change: Change): void {
    this.show(change)
    this.#log.push(change)
  }

  /** Changes what this request sees, and nothing that is stored. */
  show(change: Change): void {
    this.#catchUp()
    change(this.record)
    if (this.#accounted) change(this.#accounted)
  }

  /** Changes what is stored, and nothing that this request sees. */
  log(change: Change): void {
    this.#catchUp()
    this.#log.push(change)
  }

  /** The data itself. What is done to it joins the log. */
  expose(): SessionData {
    this.#accounted ??= { ...emptyRecord(), data: copyValue(this.record.data, '') as SessionData }
    return this.record.data
  }

  /** Starts from nothing. Data that was exposed stays as it is, as passport expects of the session that it replaces. */
  clear(): void {
    this.record = emptyRecord()
    this.#accounted = undefined
    this.#log = [reset()]
  }

  /** Moves onto a newer record, and keeps what the request has done. */
  rebase(record: SessionRecord): void {
    this.#catchUp()
    for (const change of this.#log) change(record)
    this.record = record
    this.#accounted = undefined
  }

  takeLog(): Change[] {
    this.#catchUp()
    return this.#log.splice(0)
  }

  #catchUp(): void {
    const accounted = this.#accounted
    if (!accounted) return
    let changes: Change[]
    try {
      changes = differences(accounted.data, this.record.data)
    } catch (error) {
      // A value that cannot be stored is reported once, and the edits that came with it are undone.
      this.record.data = accounted.data
      this.#accounted = undefined
      throw error
    }
    for (const change of changes) {
      change(accounted)
      this.#log.push(change)
    }
  }
}
