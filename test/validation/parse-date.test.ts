import { expect } from 'chai'
import fc from 'fast-check'
import { parseDate } from '../../src/validation/dates/parse-date.js'
import { expectFailure } from '../helpers/failure.js'

describe('parseDate', () => {
  const cases: [text: string, options: object, expected: string | undefined][] = [
    ['2025-03-14 09:26', {}, '2025-03-14T09:26Z'],
    ['20250314T092653Z', {}, '2025-03-14T09:26:53Z'],
    ['Fri, 14 Mar 2025 09:26:53 GMT', {}, '2025-03-14T09:26:53Z'],
    ['Fri Mar 14 2025 09:26:53 GMT+0100 (Central European Standard Time)', {}, '2025-03-14T08:26:53Z'],
    ['14.03.2025 12:30 am EST', {}, '2025-03-14T05:30Z'],
    ['2025-07-01 12:00', { zone: 'Europe/Lisbon' }, '2025-07-01T11:00Z'],
    ['2025-07-01 12:00+02:00', { zone: 'Asia/Tokyo' }, '2025-07-01T10:00Z'],
    ['2025-03-09 02:30', { zone: 'America/New_York' }, '2025-03-09T07:30Z'],
    ['2025-11-02 01:30 America/New_York', {}, '2025-11-02T05:30Z'],
    ['2025-03-14 +1 week 2 days', {}, '2025-03-23T00:00Z'],
    ['last day of February 2024', {}, '2024-02-29T00:00Z'],
    ['@86400', {}, '1970-01-02T00:00Z'],
    ['5/3/2025', { format: 'd/m/Y', zone: '+05:30' }, '2025-03-04T18:30Z'],
    ['18:30', { format: '!H:i' }, '1970-01-01T18:30Z'],
    ['1700000000', { format: 'U' }, '2023-11-14T22:13:20Z'],
    ['30/02/2025', { format: 'd/m/Y' }, undefined],
    ['2025-02-30', {}, undefined],
    ['2025-03-14 25:00', {}, undefined],
    ['2025-03-14 Mars/Olympus', {}, undefined],
    ['room 12', {}, undefined],
    ['', {}, undefined],
  ]
  for (const [text, options, expected] of cases) {
    it(`reads '${text}' with ${JSON.stringify(options)}`, () => {
      expect(parseDate(text, options)).to.eql(expected && new Date(expected))
    })
  }

  it('reads any ISO time back, with or without its format', () => {
    const dates = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true })
    fc.assert(
      fc.property(dates, (date) => {
        expect(parseDate(date.toISOString())).to.eql(date)
        expect(parseDate(date.toISOString(), { format: 'Y-m-d\\TH:i:s.vp' })).to.eql(date)
      }),
      { seed: 5, numRuns: 300 },
    )
  })

  it('names an unknown zone', () =>
    expectFailure(() => parseDate('now', { zone: 'Lisbon' }), 'E_UNKNOWN_TIME_ZONE', 'Lisbon'))
})
