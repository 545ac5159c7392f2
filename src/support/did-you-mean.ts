function editDistance(from: string, to: string): number {
  let previous = Array.from({ length: to.length + 1 }, (_, column) => column)
  for (let row = 0; row < from.length; row++) {
    const current = [row + 1]
    for (let column = 0; column < to.length; column++) {
      const replace = previous[column]! + (from[row] === to[column] ? 0 : 1)
      current.push(Math.min(replace, previous[column + 1]! + 1, current[column]! + 1))
    }
    previous = current
  }
  return previous[to.length]!
}

/** A sentence to append to an error message, with its leading space; empty when no known name is close. */
export function didYouMean(name: string, known: Iterable<string>): string {
  let closest: string | undefined
  let distance = Math.min(3, name.length)
  for (const candidate of known) {
    if (Math.abs(candidate.length - name.length) >= distance) continue
    const candidateDistance = editDistance(name.toLowerCase(), candidate.toLowerCase())
    if (candidateDistance < distance) [closest, distance] = [candidate, candidateDistance]
  }
  return closest === undefined ? '' : ` Did you mean '${closest}'?`
}
