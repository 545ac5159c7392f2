const DECIMAL = /^([+-]?)(\d*)(?:\.(\d*))?(?:e([+-]?\d{1,3}))?$/i

/**
 * A number as plain decimal text, rounded half away from zero when a scale is given.
 * Undefined when the value is no number.
 */
export function decimalText(value: string | number | bigint, scale?: number): string | undefined {
  const [, sign, whole = '', fraction = '', exponent = '0'] = DECIMAL.exec(String(value)) ?? []
  if (whole + fraction === '') return undefined

  const places = fraction.length - Number(exponent)
  const wanted = scale ?? Math.max(places, 0)
  const shift = 10n ** BigInt(Math.abs(wanted - places))
  const given = BigInt(whole + fraction)
  const units = wanted >= places ? given * shift : (given + shift / 2n) / shift

  const digits = String(units).padStart(wanted + 1, '0')
  const text = wanted === 0 ? digits : `${digits.slice(0, -wanted)}.${digits.slice(-wanted)}`
  return sign === '-' && units !== 0n ? `-${text}` : text
}

export function withoutTrailingZeros(text: string): string {
  return text.includes('.') ? text.replace(/\.?0*$/, '') : text
}
