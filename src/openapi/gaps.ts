import type { ApiGap, JsonSchema, OpenApiDocument, Operation } from './document.js'
import { distinct, GAP, type GapNote } from './schemas/json-schema.js'

/** Where a schema stands: its path in the body, and in the named schema that holds it. */
interface Position {
  path: string
  component?: { name: string; field: string | undefined }
}

type Found = GapNote & Position

const inputOf = ({ parameters, requestBody }: Operation) => JSON.stringify([parameters, requestBody])

function fixFor({ fix, component }: Found, option: 'responses' | 'input'): string {
  if (fix) return fix
  if (!component?.field || option === 'input')
    return `Declare it with @ApiDoc({ ${option} }) on the action, or withApiDoc() on a closure.`
  const owner = component.name.replace(/^Partial/, '')
  return `Give ${owner} @ApiDoc({ fields: { ${component.field}: schema } }).`
}

/** Takes the marks of what is open out of a draft, and lists those that the application's `amend` leaves as they are. */
export class Gaps {
  /** It shares no schema between two places, and has no undefined in it. */
  readonly document: OpenApiDocument
  readonly #marks = new Map<object, { note: GapNote; before: object }>()

  constructor(draft: OpenApiDocument) {
    this.document = JSON.parse(JSON.stringify(draft), (_, value: unknown) => {
      if (typeof value !== 'object' || value === null || !(GAP in value)) return value
      const { [GAP]: note, ...part } = value
      this.#marks.set(part, { note: note as GapNote, before: structuredClone(part) })
      return part
    }) as OpenApiDocument
  }

  list(): ApiGap[] {
    const gaps = Object.entries(this.document.paths).flatMap(([path, operations]) =>
      Object.entries(operations)
        .filter(([, operation]) => operation.responses)
        .flatMap(([method, operation]) => this.#ofOperation(`${method.toUpperCase()} ${path}`, operation)),
    )
    return distinct(gaps)
  }

  #ofOperation(route: string, operation: Operation): ApiGap[] {
    const report = (place: string, option: 'responses' | 'input') => (found: Found) => ({
      route: found.isShared ? 'Every route' : route,
      place: found.isShared ? 'errors' : `${place}${found.path && `, at ${found.path}`}`,
      reason: found.reason,
      fix: fixFor(found, option),
    })
    const responses = Object.entries(operation.responses).flatMap(([status, response]) => {
      const note = this.#marks.get(response)?.note
      const schemas = Object.values(response.content ?? {}).map(({ schema }) => schema)
      const found = note
        ? [{ ...note, path: '' }]
        : schemas.flatMap((each) => this.#within(each, { path: '' }, []))
      return found.map(report(`response ${status}`, 'responses'))
    })
    return [...this.#ofRequest(operation).map(report('request', 'input')), ...responses]
  }

  #ofRequest(operation: Operation): Found[] {
    const mark = this.#marks.get(operation)
    if (mark && inputOf(mark.before as Operation) === inputOf(operation)) return [{ ...mark.note, path: '' }]
    const inQuery = (operation.parameters ?? []).filter((parameter) => parameter.in === 'query')
    return [
      ...inQuery.flatMap(({ name, schema }) => this.#within(schema, { path: name }, [])),
      ...Object.values(operation.requestBody?.content ?? {}).flatMap(({ schema }) =>
        this.#within(schema, { path: '' }, []),
      ),
    ]
  }

  /** @param seen The named schemas that this body has led to so far. Each is listed once. */
  #within(given: unknown, position: Position, seen: string[]): Found[] {
    if (typeof given !== 'object' || given === null) return []
    const schema = given as JsonSchema
    const { path, component } = position
    const name = schema.$ref?.split('/').at(-1)
    if (name !== undefined) {
      if (seen.includes(name)) return []
      seen.push(name)
      return this.#within(
        this.document.components.schemas[name],
        { path, component: { name, field: undefined } },
        seen,
      )
    }

    const mark = this.#marks.get(schema)
    const isOpen = mark && JSON.stringify(mark.before) === JSON.stringify(schema)
    const fields = Object.entries(schema.properties ?? {}).flatMap(([field, each]) => {
      const inner = component && { name: component.name, field: component.field ?? field }
      return this.#within(each, { path: path ? `${path}.${field}` : field, component: inner }, seen)
    })
    const items = [schema.items, schema.prefixItems, schema.additionalProperties].flat()
    const variants = [schema.anyOf, schema.allOf, schema.oneOf].flat()
    return [
      ...(isOpen ? [{ ...mark.note, ...position }] : []),
      ...fields,
      ...items.flatMap((each) => this.#within(each, { path: `${path}[]`, component }, seen)),
      ...variants.flatMap((each) => this.#within(each, position, seen)),
    ]
  }
}
