import { EspalierError } from '../support/espalier-error.js'
import { MessageBag, type MessagesByField } from './message-bag.js'

/** Input that was refused. Throw one to answer a request just as a failed rule would. */
export class ValidationError extends EspalierError {
  /** Messages by field path. */
  readonly errors: Record<string, string[]>

  constructor(errors: MessagesByField | MessageBag) {
    const bag = errors instanceof MessageBag ? errors : new MessageBag(errors)
    super('E_VALIDATION_FAILED', summarize(bag), { status: 422 })
    this.errors = bag.toJSON()
  }

  toJSON(): { message: string; errors: Record<string, string[]> } {
    return { message: this.message, errors: this.errors }
  }
}

function summarize(errors: MessageBag): string {
  const others = errors.count() - 1
  if (others < 0) return 'The input is not valid.'
  return others === 0 ? errors.first() : `${errors.first()} (+${others})`
}
