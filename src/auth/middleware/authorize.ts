import type { HttpContext, MiddlewareContext } from '../../http/http-context.js'
import { Middleware } from '../../http/middleware/decorators.js'
import { boundParameter } from '../../http/routing/route-models.js'
import { EspalierError } from '../../support/espalier-error.js'
import { RuleBook } from '../authorization/rule-book.js'

/** A route parameter's model or text, a class by its name, or 'quoted' text. */
async function valueOf(context: HttpContext, name: string): Promise<unknown> {
  const { route, container } = context.exchange
  if (route?.pattern.parameters.some((parameter) => parameter.name === name))
    return boundParameter(context, name)
  const value = /^(['"])(.*)\1$/.exec(name)?.[2] ?? container.make(RuleBook).policies.classNamed(name)
  if (value !== undefined) return value
  // A class that the application has shown nowhere has no policy, and no rule means no.
  if (/^\p{Lu}/u.test(name)) return name
  throw new EspalierError(
    'E_INVALID_MIDDLEWARE',
    `can: names '${name}', which is no parameter of ${route?.path}. Name a parameter or a class, or put text in quotes.`,
  )
}

/** `can:update,article` */
@Middleware('can')
export class Authorize {
  async handle(context: MiddlewareContext, ability: string = '', ...names: string[]): Promise<unknown> {
    const values = []
    for (const name of names) values.push(await valueOf(context, name.trim()))
    await context.gate.authorize(ability, values)
    return context.next()
  }
}
