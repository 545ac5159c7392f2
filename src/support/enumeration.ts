/** A TypeScript enum, an object of constants, or a list of values. */
export type Enumeration = Readonly<Record<string, string | number>> | readonly (string | number)[]

/** Its values, without the names that a numeric enum also holds. */
export function enumValues(enumeration: Enumeration): (string | number)[] {
  if (Array.isArray(enumeration)) return [...(enumeration as (string | number)[])]
  const members = enumeration as Record<string, string | number>
  return Object.entries(members)
    .filter(([key, value]) => typeof value === 'number' || members[value] !== Number(key))
    .map(([, value]) => value)
}
