import { EspalierError } from '../support/espalier-error.js'
import { MessageBag, type MessagesByField } from './message-bag.js'

/** Input that was refused. Throw one to answer a request just as a failed rule would. */
export class ValidationError extends EspalierError {
  /** Messages by field path. */
  readonly errors: Record<string, string[]>
  /** The name that a redirect flashes them under, for a page with several forms. */
  errorBag: string

  constructor(errors: MessagesByField | MessageBag, errorBag: string = 'default') {
    const bag = errors instanceof MessageBag ? errors : new MessageBag(errors)
    super('E_VALIDATION_FAILED', summarize(bag), { status: 422 })
    this.errors = bag.toJSON()
    this.errorBag = errorBag
  }

  toJSON(): { message: string; errors: Record<string, string[]> } {
    return { message: this.message, errors: this.errors }
  }
}

/** Names the bag of the `ValidationError` that a validation ends in. */
export async function inErrorBag<T>(bag: string, validating: Promise<T>): Promise<T> {
  try {
    return await validating
  } catch (error) {
    if (error instanceof ValidationError) error.errorBag = bag
    throw error
  }
}

function summarize(errors: MessageBag): string {
  const others = errors.count() - 1
  if (others < 0) return 'The input is not valid.'
  return others === 0 ? errors.first() : `${errors.first()} (+${others})`
}
