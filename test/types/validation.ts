import { type Request, Rule } from 'espalier'

Rule.unique('users').where((query) => query.where('team_id', 1).orWhereNull('team_id'))
// @ts-expect-error The callback's query is the query builder.
Rule.exists('users').where((query) => query.noSuchMethod())
// @ts-expect-error A list goes to whereIn.
Rule.exists('users').where('id', [1])

export function names(request: Request): string[] {
  return Object.values(
    request
      .collect()
      .map((_, name) => name)
      .all(),
  )
}
