import type { Row } from './pool.js'

/** A field of the row to make, and the key or position of its value in what the row is made from. */
export type Field = readonly [name: string, from: string | number]

export type Convert = (value: never) => unknown
export type MakeRow = (source: object) => Row

const MAX_KEPT = 1_000

/** As the text of a string or a number, so that no name is ever code. */
const literal = (key: string | number): string => JSON.stringify(key)

/** A name as the key of an object literal. Without the brackets, `__proto__` would set the prototype. */
export function keyLiteral(name: string): string {
  return name === '__proto__' ? `[${literal(name)}]` : literal(name)
}

/** The function with this code, which can use the given values by their names. */
export function compiled<Make>(code: string, given: Record<string, unknown>): Make {
  // oxlint-disable-next-line typescript/no-implied-eval
  const compile = new Function('given', `const { ${Object.keys(given).join()} } = given; return ${code}`)
  return (compile as (values: typeof given) => Make)(given)
}

/**
 * Compiles a function that makes a row as one object literal. Setting fields one by one, by a name in a variable,
 * takes several times as long, and so does everything that later reads such an object.
 *
 * @param converters For each field, what its value goes through unless it is null.
 */
export function rowMaker(
  fields: readonly Field[],
  converters: readonly (Convert | undefined)[] = [],
): MakeRow {
  const members = fields.map(([name, from], index) => {
    const value = `source[${literal(from)}]`
    const converted = converters[index] ? `${value} === null ? null : convert${index}(${value})` : value
    return `${keyLiteral(name)}: ${converted}`
  })
  const given = Object.fromEntries(converters.map((convert, index) => [`convert${index}`, convert]))
  return compiled(`(source) => ({ ${members.join()} })`, given)
}

interface Branch<Make> {
  next: Map<unknown, Branch<Make>> | undefined
  make: Make | undefined
}

/** Keeps compiled makers, each at the end of a path of names, so that finding one builds no key. */
export class RowMakers<Make = MakeRow> {
  #root: Branch<Make> = { next: undefined, make: undefined }
  #count = 0

  at(path: readonly unknown[], compile: () => Make): Make {
    let branch = this.#root
    for (const step of path) {
      let next = branch.next?.get(step)
      if (!next) (branch.next ??= new Map()).set(step, (next = { next: undefined, make: undefined }))
      branch = next
    }
    if (branch.make) return branch.make
    if (++this.#count % MAX_KEPT === 0) this.#root = { next: undefined, make: undefined }
    return (branch.make = compile())
  }
}

const copiers = new RowMakers()

/** Makes rows with these names, from the values that another row has under the same names, or under `from`. */
export function rowCopier(names: readonly string[], from: readonly string[] = names): MakeRow {
  return copiers.at(from === names ? names : [...names, null, ...from], () =>
    rowMaker(names.map((name, index) => [name, from[index]!])),
  )
}

/** Copies of the rows of one result, without these columns. Deleting them would leave the rows slow to read. */
export function withoutColumns(rows: Row[], names: readonly string[]): Row[] {
  return rows[0] ? rows.map(rowCopier(Object.keys(rows[0]).filter((name) => !names.includes(name)))) : rows
}
