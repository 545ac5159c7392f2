import type {
  ApiParameter,
  ApiResponse,
  Content,
  JsonSchema,
  OpenApiDocument,
  Operation,
} from '../document.js'
import { Markup, markup } from '../../support/markup.js'
import { type Row, rowsOf, tableView, typeView } from './schema-view.js'
import { STYLE } from './style.js'

/** The page runs no script and loads nothing. */
export const PAGE_POLICY = "default-src 'none'; style-src 'unsafe-inline'; img-src data:"

type Schemas = Record<string, JsonSchema>
type Entry = Operation & { path: string; method: string }

function byTag({ paths }: OpenApiDocument): [string, Entry[]][] {
  const groups = new Map<string, Entry[]>()
  for (const [path, methods] of Object.entries(paths)) {
    for (const [method, operation] of Object.entries(methods)) {
      const tag = operation.tags?.[0] ?? 'Routes'
      groups.set(tag, [...(groups.get(tag) ?? []), { ...operation, path, method }])
    }
  }
  return [...groups]
}

function title({ method, path }: Entry): Markup {
  return markup`<b class="method ${method}">${method}</b> <code>${path}</code>`
}

function bodyTypes(content: Content = {}): Markup[] {
  return Object.entries(content).map(
    ([type, { schema }]) => markup` <code>${typeView(schema)}</code> <small>${type}</small>`,
  )
}

function bodyFields(content: Content = {}, schemas: Schemas): Markup[] {
  return Object.values(content).map(({ schema }) =>
    tableView(rowsOf(schemas[schema.$ref?.split('/').at(-1) ?? ''] ?? schema)),
  )
}

function parameterRows({ name, schema, required, description }: ApiParameter): Row[] {
  const fields = rowsOf(schema).map((row) => ({ ...row, name: `${name}[${row.name}]` }))
  return fields.length > 0 ? fields : [{ name, schema, required, note: description }]
}

function responseView(status: string, { description, content }: ApiResponse, schemas: Schemas): Markup {
  const isSuccess = status < '400'
  return markup`<details${isSuccess && ' open'}><summary><b class="${isSuccess && 'success'}">${status}</b>
${description} ${bodyTypes(content)}</summary>${bodyFields(content, schemas)}</details>`
}

function operationView(entry: Entry, schemas: Schemas): Markup {
  const {
    operationId,
    summary,
    description,
    deprecated,
    security = [],
    parameters = [],
    requestBody,
    responses,
  } = entry
  const ways = security.map((way) => Object.keys(way).join(' and ') || 'none')
  const parametersIn = (place: string) => {
    const rows = parameters.filter((each) => each.in === place).flatMap(parameterRows)
    return rows.length > 0 && markup`<h4>${place}</h4>${tableView(rows)}`
  }
  return markup`<article id="${operationId}"><h3>${title(entry)}</h3>
<small>${operationId}${deprecated && ' · deprecated'}${ways.length > 0 && ` · authentication: ${ways.join(' or ')}`}</small>
${[summary, description].map((text) => text && markup`<p>${text}</p>`)}
${['path', 'query', 'header', 'cookie'].map(parametersIn)}
${requestBody && markup`<h4>Body</h4>${bodyTypes(requestBody.content)}${bodyFields(requestBody.content, schemas)}`}
<h4>Responses</h4>${Object.entries(responses)
    .sort(([a], [b]) => a.localeCompare(b, 'en'))
    .map(([status, response]) => responseView(status, response, schemas))}</article>`
}

function schemaView([name, schema]: [string, JsonSchema]): Markup {
  const rows = rowsOf(schema)
  return markup`<article id="schema-${name}"><h3>${name}</h3>${schema.description && markup`<p>${schema.description}</p>`}
${rows.length > 0 ? tableView(rows) : markup`<code>${typeView(schema)}</code>`}</article>`
}

function schemeView([name, scheme]: [string, object]): Markup {
  const facts = Object.entries(scheme).map(
    ([key, value]) => `${key}: ${typeof value === 'string' ? value : JSON.stringify(value)}`,
  )
  return markup`<p><b>${name}</b> <code>${facts.join(', ')}</code></p>`
}

export function renderPage(document: OpenApiDocument, jsonPath: string): string {
  const { info, components } = document
  const groups = byTag(document)
  const schemes = Object.entries(components.securitySchemes)
  const schemas = Object.entries(components.schemas)
  return markup`<!doctype html>
<html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<title>${info.title}</title><link rel="icon" href="data:,"><style>${new Markup(STYLE)}</style>
<nav>${groups.map(([tag, entries]) => markup`<h4>${tag}</h4>${entries.map((each) => markup`<a href="#${each.operationId}">${title(each)}</a>`)}`)}</nav>
<main><h1>${info.title} <small>${info.version}</small></h1><p>${info.description}</p>
<p><a href="${jsonPath}">OpenAPI ${document.openapi}, as JSON</a></p>
${schemes.length > 0 && markup`<h4>Authentication</h4>${schemes.map(schemeView)}`}
${groups.length === 0 && markup`<p>There are no routes to describe yet.</p>`}
${groups.map(([tag, entries]) => markup`<h2>${tag}</h2>${entries.map((each) => operationView(each, components.schemas))}`)}
${schemas.length > 0 && markup`<h2>Schemas</h2>${schemas.map(schemaView)}`}</main></html>`.text
}
