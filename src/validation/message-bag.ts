export type MessagesByField = Record<string, string | readonly string[]>

/** Messages by field path. Where a method takes a field, `*` stands for any one key: `items.*.name`. */
export class MessageBag {
  readonly #messages = new Map<string, string[]>()

  constructor(messages: MessagesByField | MessageBag = {}) {
    this.merge(messages)
  }

  add(field: string, message: string): this {
    const messages = this.#messages.get(field)
    if (!messages) this.#messages.set(field, [message])
    else if (!messages.includes(message)) messages.push(message)
    return this
  }

  merge(other: MessagesByField | MessageBag): this {
    for (const [field, messages] of other instanceof MessageBag ? other.#messages : Object.entries(other)) {
      for (const message of [messages].flat()) this.add(field, message)
    }
    return this
  }

  get(field: string): string[] {
    if (!field.includes('*')) return [...(this.#messages.get(field) ?? [])]
    const pattern = field.split('.')
    return [...this.#messages].flatMap(([name, messages]) => {
      const keys = name.split('.')
      const fits = keys.length === pattern.length || (keys.length > pattern.length && pattern.at(-1) === '*')
      return fits && pattern.every((key, at) => key === '*' || key === keys[at]) ? messages : []
    })
  }

  /** The first message of a field, or of any; empty if there is none. */
  first(field?: string): string {
    return (field === undefined ? this.#messages.values().next().value : this.get(field))?.[0] ?? ''
  }

  all(): string[] {
    return [...this.#messages.values()].flat()
  }

  /** Whether each of these fields has a message. With none, whether any has. */
  has(...fields: (string | readonly string[])[]): boolean {
    return this.any() && fields.flat().every((field) => this.get(field).length > 0)
  }

  hasAny(...fields: (string | readonly string[])[]): boolean {
    return fields.flat().some((field) => this.has(field))
  }

  any(): boolean {
    return this.#messages.size > 0
  }

  isEmpty(): boolean {
    return !this.any()
  }

  count(): number {
    return this.all().length
  }

  keys(): string[] {
    return [...this.#messages.keys()]
  }

  toJSON(): Record<string, string[]> {
    return Object.fromEntries(Array.from(this.#messages, ([field, messages]) => [field, [...messages]]))
  }
}
