import { type CompiledRoute, handlerName, RouteTable } from '../http/routing/route-table.js'
import { ANY_METHOD } from '../http/routing/route-tree.js'
import { print, printTable } from './output.js'
import { withApplication } from './project.js'

export interface RouteFlags {
  path?: string
  json?: boolean
}

function summarise({ methods, path, name, handler, middleware, isMount }: CompiledRoute) {
  return {
    methods: methods.map((method) => (method === ANY_METHOD ? 'ANY' : method)),
    path,
    name: name ?? null,
    action: isMount ? 'Express' : handlerName(handler),
    middleware: middleware.map((each) =>
      [each.name ?? (each.target.name || 'Closure'), each.parameters.join(',')].filter(Boolean).join(':'),
    ),
  }
}

export function listRoutes(flags: RouteFlags): Promise<void> {
  return withApplication((app) => {
    const routes = app
      .make(RouteTable)
      .routes.filter(({ path }) => path.includes(flags.path ?? ''))
      .sort((a, b) => a.path.localeCompare(b.path, 'en'))
      .map(summarise)
    if (flags.json) return print(JSON.stringify(routes, null, 2))
    if (routes.length === 0) return print('No routes.')
    printTable(
      ['Method', 'Path', 'Name', 'Action', 'Middleware'],
      routes.map(({ methods, path, name, action, middleware }) => [
        methods.join('|'),
        path,
        name ?? '',
        action,
        middleware.join(' '),
      ]),
    )
  })
}
