const OPENING = '([{'
const CLOSING = ')]}'
const COMMENT_OR_STRING = /\/\*[^]*?\*\/|\/\/.*|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`(?:\\.|[^`\\])*`/g

/** The names in a method's or a constructor's parameter list. A destructured parameter has none. */
export function parameterNames(callable: object): (string | undefined)[] {
  const source = Function.prototype.toString.call(callable).replace(COMMENT_OR_STRING, '')
  const start = source.search(/^class\b/.test(source) ? /(?<=\bconstructor\s*)\(/ : /\(/)
  if (start < 0) return []

  const parameters = ['']
  let depth = 0
  for (const character of source.slice(start + 1)) {
    if (OPENING.includes(character)) depth++
    if (CLOSING.includes(character) && depth-- === 0) break
    if (character === ',' && depth === 0) parameters.push('')
    else parameters[parameters.length - 1] += character
  }
  return parameters.map((parameter) => /^\s*([\p{ID_Continue}$]+)/u.exec(parameter)?.[1])
}
