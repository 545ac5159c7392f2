import { STATUS_CODES } from 'node:http'
import {
  ApiDoc,
  ErrorHandler,
  EspalierError,
  ForeignKeyConstraintError,
  type HttpContext,
  HttpError,
  ValidationError,
} from 'espalier'

function messagesOf(error: unknown, status: number): string[] {
  if (error instanceof ValidationError) return Object.values(error.errors).flat()
  return [error instanceof EspalierError && status < 500 ? error.message : (STATUS_CODES[status] ?? 'Error')]
}

/** Gives every error of the API the shape that RealWorld's clients read. */
@ApiDoc({
  responses: {
    default: {
      type: 'object',
      properties: {
        errors: {
          type: 'object',
          properties: { body: { type: 'array', items: { type: 'string' } } },
          required: ['body'],
        },
      },
      required: ['errors'],
    },
  },
})
export class ConduitErrorHandler extends ErrorHandler {
  override report(error: unknown, context: HttpContext): void | Promise<void> {
    if (!(error instanceof ForeignKeyConstraintError)) return super.report(error, context)
  }

  override render(error: unknown, context: HttpContext): unknown {
    const { request, response } = context
    // A comment or a favorite can arrive while its article is being deleted.
    if (error instanceof ForeignKeyConstraintError) {
      response.status(404)
      return this.render(new HttpError(404, 'It has just been deleted.'), context)
    }
    if (!request.is('api', 'api/*')) return super.render(error, context)
    return { errors: { body: messagesOf(error, response.statusCode) } }
  }
}
