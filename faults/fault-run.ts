import { setTimeout as sleep } from 'node:timers/promises'
import { FAULTS } from './faults.js'
import type { Ledger, Phase } from './ledger.js'
import { judgeFaults, unserved, type Verdict } from './promises.js'
import type { Stack } from './stack.js'

const RECOVER_WITHIN = 45_000
/** How long service must last, with no failure, to count as back. */
const STEADY_FOR = 2000

/** Resolves to the milliseconds that service took to come back, if it does. */
async function recovery(stack: Stack, ledger: Ledger): Promise<number | undefined> {
  const over = performance.now()
  ledger.doubt()
  while (performance.now() - over < RECOVER_WITHIN) {
    const ready = await stack.allReady()
    const since = ledger.workingSince
    if (ready && since !== undefined && performance.now() - since >= STEADY_FOR) return since - over
    await sleep(250)
  }
  return undefined
}

const seconds = (milliseconds: number): string => `${(milliseconds / 1000).toFixed(1)} s`

function row(phase: Phase): string {
  const back = phase.recovery === undefined ? 'never' : seconds(phase.recovery)
  return `| ${[phase.name, phase.requests, unserved(phase).join(', ') || 0, seconds(phase.slowest), back].join(' | ')} |`
}

/** Puts the loaded stack through each fault in turn, and prints a table as it goes. */
export async function runFaults(stack: Stack, ledger: Ledger): Promise<Verdict> {
  console.log('| Fault | Requests | Not served | Slowest | Back after |\n| --- | --- | --- | --- | --- |')
  const steps: typeof FAULTS = { None: () => sleep(STEADY_FOR), ...FAULTS }
  for (const [name, fault] of Object.entries(steps)) {
    const phase = ledger.begin(name)
    await fault(stack, ledger)
    phase.recovery = await recovery(stack, ledger)
    console.log(row(phase))
  }
  return judgeFaults(ledger)
}
