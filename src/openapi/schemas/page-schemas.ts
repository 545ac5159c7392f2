import type { JsonSchema } from '../document.js'
import type { PageStyle } from '../reading/values.js'
import type { Components } from './components.js'
import { recordOf } from './json-schema.js'

const INTEGER: JsonSchema = { type: 'integer' }
const POSITION: JsonSchema = { type: ['integer', 'null'] }
const LINK: JsonSchema = { type: ['string', 'null'] }

const COMMON = { path: { type: 'string' }, per_page: INTEGER } satisfies JsonSchema['properties']
const NUMBERED = { current_page: INTEGER, from: POSITION, to: POSITION, ...COMMON }

const META: Record<PageStyle, [name: string, fields: Record<string, JsonSchema>]> = {
  paginate: ['PageMeta', { ...NUMBERED, last_page: INTEGER, total: INTEGER }],
  simplePaginate: ['SimplePageMeta', NUMBERED],
  cursorPaginate: ['CursorPageMeta', { ...COMMON, next_cursor: LINK, prev_cursor: LINK }],
}

/** What stands beside a page's `data`. */
export function pageSchemas(style: PageStyle, components: Components): Record<'links' | 'meta', JsonSchema> {
  const [name, fields] = META[style]
  return {
    links: components.refer([LINK], 'PageLinks', () =>
      recordOf({ first: LINK, last: LINK, prev: LINK, next: LINK }),
    ),
    meta: components.refer([fields], name, () => recordOf(fields)),
  }
}
