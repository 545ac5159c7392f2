import { HttpError } from '../../http/errors/http-error.js'
import type { MiddlewareContext } from '../../http/http-context.js'
import { Middleware } from '../../http/middleware/decorators.js'

function lacking(abilities: string): HttpError {
  return new HttpError(403, `This needs a token with the ability ${abilities}.`, {
    code: 'E_MISSING_ABILITY',
  })
}

/** Needs a token with all of these abilities. */
@Middleware('abilities')
export class CheckAbilities {
  async handle({ auth, next }: MiddlewareContext, ...abilities: string[]): Promise<unknown> {
    await auth.authenticate()
    for (const ability of abilities)
      if (!(await Promise.resolve(auth.tokenCan(ability)))) throw lacking(ability)
    return next()
  }
}

/** Needs a token with one of these abilities. */
@Middleware('ability')
export class CheckForAnyAbility {
  async handle({ auth, next }: MiddlewareContext, ...abilities: string[]): Promise<unknown> {
    await auth.authenticate()
    // An application's own guard may answer with a promise, which is truthy.
    for (const ability of abilities) if (await Promise.resolve(auth.tokenCan(ability))) return next()
    throw lacking(abilities.join(' or '))
  }
}
