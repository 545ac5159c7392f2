/** A type of one engine's own, whose values travel as text. */
export interface NativeType {
  /** Two values, as they are read back. */
  samples: [string, string]
  rule?: string
  /** What the text must match, where no rule says the same. */
  pattern?: RegExp
  /** Code for the model's cast, where the client reads the column as an object. */
  cast?: string
}

const IPV4: NativeType['samples'] = ['192.0.2.1', '192.0.2.2']
const NUMBER_RANGE: NativeType = { samples: ['[1,3)', '[5,8)'] }

const ISO_DURATION = /^P(?=.*\d)(-?\d{1,8}[YMWD]){0,4}(T(-?\d{1,9}[HM]){0,2}(-?\d{1,9}(\.\d{1,6})?S)?)?$/

const timeRange = (zone: string): NativeType => ({
  samples: [
    `["2024-01-01 00:00:00${zone}","2024-02-01 00:00:00${zone}")`,
    `["2024-03-01 00:00:00${zone}","2024-04-01 00:00:00${zone}")`,
  ],
})

const NATIVE_TYPES: Record<string, NativeType | undefined> = {
  inet: { samples: IPV4, rule: 'ip' },
  inet4: { samples: IPV4, rule: 'ipv4' },
  inet6: { samples: ['2001:db8::1', '2001:db8::2'], rule: 'ip' },
  cidr: { samples: ['192.0.2.0/24', '198.51.100.0/24'] },
  macaddr: { samples: ['00:00:5e:00:53:01', '00:00:5e:00:53:02'], rule: 'mac_address' },
  tsvector: { samples: ["'first'", "'second'"] },
  xml: { samples: ['<first/>', '<second/>'] },
  ltree: { samples: ['top.first', 'top.second'] },
  int4range: NUMBER_RANGE,
  int8range: NUMBER_RANGE,
  numrange: NUMBER_RANGE,
  daterange: { samples: ['[2024-01-01,2024-02-01)', '[2024-03-01,2024-04-01)'] },
  tsrange: timeRange(''),
  tstzrange: timeRange('+00'),
  money: { samples: ['$19.99', '$24.50'], pattern: /^-?\$?\d{1,3}(,?\d{3}){0,4}(\.\d\d?)?$/ },
  interval: {
    // Whole years, which a column keeps whatever fields it is limited to.
    samples: ['P1Y0M0DT0H0M0S', 'P2Y0M0DT0H0M0S'],
    pattern: ISO_DURATION,
    cast: `{
      get: (span: string | { toISOString(): string }) => (typeof span === 'string' ? span : span.toISOString()),
      set: (text: string) => text,
    }`,
  },
}

export function nativeTypeOf(type: string): NativeType | undefined {
  return NATIVE_TYPES[/^interval\b/.test(type) ? 'interval' : type]
}
