import pluralize from 'pluralize'

function words(name: string): string[] {
  return name
    .replace(/([\p{Ll}\d])(\p{Lu})/gu, '$1 $2')
    .replace(/(\p{Lu})(\p{Lu}\p{Ll})/gu, '$1 $2')
    .toLowerCase()
    .split(/[\s_-]+/)
    .filter(Boolean)
}

export function capitalize(text: string): string {
  return text.charAt(0).toUpperCase() + text.slice(1)
}

const MAX_REMEMBERED = 1_000
/** Relations ask about the same few names on every query. */
const snakeCased = new Map<string, string>()

export function snakeCase(name: string): string {
  const known = snakeCased.get(name)
  if (known !== undefined) return known
  const converted = words(name).join('_')
  if (snakeCased.size < MAX_REMEMBERED && name.length < 100) snakeCased.set(name, converted)
  return converted
}

export function kebabCase(name: string): string {
  return words(name).join('-')
}

export function pascalCase(name: string): string {
  return words(name).map(capitalize).join('')
}

export function camelCase(name: string): string {
  return words(name)
    .map((word, index) => (index === 0 ? word : capitalize(word)))
    .join('')
}

// pluralize finds irregular words by word boundary, which `sales_person` and `SalesPerson` do not have.
const LAST_WORD = /\p{Lu}?\p{Ll}+$|\p{Lu}+$/u

export function plural(name: string): string {
  return name.replace(LAST_WORD, (word) => pluralize.plural(word))
}

export function singular(name: string): string {
  return name.replace(LAST_WORD, (word) => pluralize.singular(word))
}
