/**
 * The second column of an online change of type. `SELECT *` finds it, and it holds the values of a column that a
 * model may hide, so it is left out of every result.
 */
export function isHiddenColumn(name: string): boolean {
  return name.length === 28 && /^espalier_column_[\da-f]{12}$/.test(name)
}
