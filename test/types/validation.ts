import { type Request, Rule } from 'espalier'

Rule.unique('users').where((query) => query.where('team_id', 1).orWhereNull('team_id'))
// @ts-expect-error The callback's query is the query builder.
Rule.exists('users').where((query) => query.noSuchMethod())
// @ts-expect-error A list goes to whereIn.
Rule.exists('users').where('id', [1])

Rule.unique('users').ignore(({ auth }) => auth.id())
Rule.unique('users').ignore(({ request }) => request.route('user'), 'uuid')
Rule.exists('projects').where('owner_id', ({ auth }) => auth.id())
// @ts-expect-error The function gets the context.
Rule.unique('users').ignore(({ noSuchPart }) => noSuchPart)
// @ts-expect-error A condition takes a value, not a user.
Rule.exists('projects').where('owner_id', ({ auth }) => auth.user())
// @ts-expect-error Not every object is a rule.
Rule.when(true, { required: true })

export function names(request: Request): string[] {
  return Object.values(
    request
      .collect()
      .map((_, name) => name)
      .all(),
  )
}
