import type { Catalog } from '../../dialects/schema/inspector.js'

/** A catalog's answers by their questions, as JSON holds them. */
export type Answers = Record<string, unknown>

/** Keeps a catalog's answers, and gives those that it has again: it shows the schema as it was when first asked. */
export function remembering(catalog: Catalog, answers: Answers): Catalog {
  return new Proxy(catalog, {
    get(target, name: keyof Catalog) {
      const method = target[name] as ((...args: unknown[]) => Promise<unknown>) | undefined
      if (typeof method !== 'function') return method
      return async (...args: unknown[]) => {
        const question = JSON.stringify([name, ...args])
        if (!(question in answers)) answers[question] = (await method.apply(target, args)) ?? null
        return structuredClone(answers[question]) ?? undefined
      }
    },
  })
}
