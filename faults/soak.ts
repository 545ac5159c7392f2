import { setTimeout as sleep } from 'node:timers/promises'
import type { Ledger } from './ledger.js'
import { unserved, type Verdict } from './promises.js'
import type { Stack } from './stack.js'

const MINUTES = 10
const SAMPLES_A_MINUTE = 6
/** Code is still being compiled, and caches filled, before this minute. */
const BASELINE_MINUTE = 3

/** How much each gauge may grow and still be flat: megabytes for the first three. */
const TOLERANCES = { data: 1.5, code: 1.5, rss: 30, descriptors: 10, handles: 10 }

export type Reading = Record<keyof typeof TOLERANCES, number>

const GAUGES = Object.keys(TOLERANCES) as (keyof Reading)[]

function median(readings: Reading[]): Reading {
  const middle = (gauge: keyof Reading) =>
    readings.map((each) => each[gauge]).sort((a, b) => a - b)[readings.length >> 1]
  return Object.fromEntries(GAUGES.map((gauge) => [gauge, middle(gauge)])) as Reading
}

/** @param minutes One process's reading for each minute. */
export function growth(minutes: Reading[]): string[] {
  const [before, after] = [minutes[BASELINE_MINUTE - 1]!, minutes.at(-1)!]
  return GAUGES.filter((gauge) => after[gauge] - before[gauge] > TOLERANCES[gauge]).map(
    (gauge) => `${gauge} grew from ${before[gauge].toFixed(1)} to ${after[gauge].toFixed(1)}`,
  )
}

/** Resolves to each process's median. */
async function watchOneMinute({ apps }: Stack): Promise<Reading[]> {
  const samples: Reading[][] = []
  while (samples.length < SAMPLES_A_MINUTE) {
    await sleep(60_000 / SAMPLES_A_MINUTE)
    samples.push(await Promise.all(apps.map((app) => app.ask<Reading>('gauges'))))
  }
  return apps.map((_, index) => median(samples.map((sample) => sample[index]!)))
}

/** Watches the loaded stack, with no fault, and prints a table as it goes. */
export async function runSoak(stack: Stack, ledger: Ledger): Promise<Verdict> {
  console.log(
    '| Minute | Requests so far | Heap data, MB | Compiled code, MB | Resident, MB | Descriptors | Handles |',
  )
  console.log('| --- | --- | --- | --- | --- | --- | --- |')
  const phase = ledger.begin('Soak')
  const minutes: Reading[][] = []
  while (minutes.length < MINUTES) {
    const readings = await watchOneMinute(stack)
    const cells = GAUGES.map((gauge) =>
      readings.map((each) => each[gauge].toFixed(gauge === 'data' || gauge === 'code' ? 1 : 0)).join(' and '),
    )
    console.log(`| ${[minutes.push(readings), phase.requests, ...cells].join(' | ')} |`)
  }
  return {
    'Memory and open handles are flat': stack.apps.flatMap(({ name }, index) =>
      growth(minutes.map((readings) => readings[index]!)).map((problem) => `${name}: ${problem}`),
    ),
    'Every request was served': unserved(phase),
  }
}
