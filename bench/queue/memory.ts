// Stores a backlog, and when asked starts one worker on it. Asked for a stage, it replies once that has been run.
import { Queue } from 'espalier'
import { reply } from '../harness/probe.js'
import { Empty, queueApp } from './application.js'
import { CONCURRENCY, inThousands, onceRun } from './work.js'

export interface Plan {
  backlog: number
  /** How many jobs have been run at the end of each stage. */
  stages: number[]
}

export interface Reading {
  heapBytes: number
}

const { backlog, stages } = JSON.parse(process.env.PLAN!) as Plan

await queueApp()
await inThousands(backlog, (count) =>
  Queue.dispatchMany(
    Empty,
    Array.from({ length: count }, () => ({})),
  ),
)

const readings = stages.map(async (jobs): Promise<Reading> => {
  await onceRun(jobs)
  gc!()
  return { heapBytes: process.memoryUsage().heapUsed }
})

process.on('message', (message: 'work' | { stage: number }) => {
  if (message === 'work') void Queue.work({ concurrency: CONCURRENCY }).then(() => reply('started'))
  else void readings[message.stage]!.then(reply)
})
reply('stored')
