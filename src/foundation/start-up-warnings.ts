import { Authorize } from '../auth/middleware/authorize.js'
import { RuleBook } from '../auth/authorization/rule-book.js'
import { Logger } from '../container/logger.js'
import type { CompiledRoute } from '../http/routing/route-table.js'
import { didYouMean } from '../support/did-you-mean.js'
import { type Constructor, isPlainObject, isSubclass } from '../support/types.js'
import { droppedValidators } from '../validation/classes/decorator-metadata.js'
import type { Application } from './application.js'
import { BUILT_IN_SECTIONS } from './config/app-config.js'

/** Logs the mistakes that are likely but not certain, and so do not stop the start. */
export function warnOfMistakes(
  app: Application,
  routes: CompiledRoute[],
  requestClasses: Constructor[],
): void {
  const warnings = [
    ...misspelledSections(app),
    ...routes.flatMap((route) => unknownAbilities(app, route)),
    ...requestClasses.flatMap(lostValidators),
  ]
  for (const warning of new Set(warnings)) app.make(Logger).warn(warning)
}

/** Any name may be a section of the application's own, so a likeness of the name alone says too little. */
function misspelledSections({ config, additions }: Application): string[] {
  const known = [...BUILT_IN_SECTIONS, ...additions.sections]
  const unwritten = known.filter((name) => !config.written.includes(name))
  return config.written.flatMap((name) => {
    if (known.includes(name)) return []
    const settings = settingNames(config.get(name, {}))
    const alike = unwritten.filter((section) => {
      const offered = settingNames(config.get(section, {}))
      return offered.length === 0 || settings.length === 0 || settings.some((each) => offered.includes(each))
    })
    const hint = didYouMean(name, alike)
    return hint
      ? `The framework does not read the section '${name}' of the settings (config/${name}).${hint}`
      : []
  })
}

function settingNames(section: unknown): string[] {
  return isPlainObject(section) ? Object.keys(section) : []
}

function unknownAbilities(app: Application, route: CompiledRoute): string[] {
  const rules = app.make(RuleBook)
  return route.middleware.flatMap(({ target, parameters: [ability = '', subject = ''] }) => {
    if (target !== Authorize && !isSubclass(target, Authorize)) return []
    const name = subject.trim()
    const model = route.arguments.find((each) => each.kind === 'model' && each.parameter.name === name)
    const isParameter = route.pattern.parameters.some((parameter) => parameter.name === name)
    const type = model?.kind === 'model' ? model.type : rules.policies.classNamed(name)
    // What such a parameter is bound to is known only in a request, so any policy may be the one.
    const policies = isParameter && !model ? rules.policies.all() : [rules.policies.of(type) ?? []].flat()
    const known = rules.alternativesTo(ability, policies)
    if (!known) return []
    const hint = didYouMean(ability, known)
    // A hook may answer for abilities that are written down nowhere.
    if (!hint && rules.before.length + rules.after.length > 0) return []
    const where = policies.length === 1 ? `method of ${policies[0]!.name}` : 'policy'
    return `The route ${route.path} asks for the ability '${ability}', which no gate or ${where} has.${hint}`
  })
}

function lostValidators(type: Constructor): string[] {
  return droppedValidators(type).map(
    ({ property, names, parent }) =>
      `${type.name}.${property} has validators of its own, so class-validator drops those of ${parent}: ` +
      `${names.join(', ')}. Repeat on ${type.name}.${property} those that should still apply.`,
  )
}
