import { EspalierError } from '../support/espalier-error.js'
import { Html } from './html.js'
import type { Template, Templates } from './templates.js'

type Locals = Record<string, unknown>

/** Replaces what a template has written so far, and returns that. */
type SwapOutput = (text: string) => string

const MAX_LAYOUTS = 32

/** One page being put together from a view, its partials and its layouts. */
export class Rendering {
  readonly #templates: Templates
  readonly #sections = new Map<string, string>()

  constructor(templates: Templates) {
    this.#templates = templates
  }

  render(template: Template, data: Locals, depth: number = 0): string {
    let layout: { template: Template; data: Locals | undefined } | undefined
    let swap: SwapOutput

    const output = template.run({
      layout: (name: string, more?: Locals) =>
        void (layout = { template: this.#templates.get(name, template), data: more }),
      section: (name: string, content?: unknown) => this.#section(name, content, swap),
      ...data,
      include: (name: string, more?: Locals) =>
        new Html(this.render(this.#templates.get(name, template), { ...data, ...more })),
      $lend: (given: SwapOutput) => (swap = given),
    })
    if (!layout) return output
    if (depth < MAX_LAYOUTS)
      return this.render(layout.template, { ...data, ...layout.data, body: new Html(output) }, depth + 1)
    throw new EspalierError(
      'E_INVALID_LAYOUT',
      `${template.file} is its own layout, directly or through others. Remove one layout().`,
    )
  }

  /** With a block, adds what that writes to the section. Without, gives the section. */
  #section(name: string, block: unknown, swap: SwapOutput): unknown {
    const content = this.#sections.get(name)
    if (typeof block !== 'function') return content === undefined ? (block ?? '') : new Html(content)
    const before = swap('')
    block()
    this.#sections.set(name, (content ?? '') + swap(before))
    return ''
  }
}
